using System.CommandLine;
using AnnServer.Benchmarks.Features;
using AnnServer.Testing;
using Grpc.Core;

namespace AnnServer.Benchmarks.Commands;

internal static class FeaturesCommand
{
    private delegate Task Run(ParseResult parsed, ServerProcess server, DirectoryInfo output, CancellationToken cancellation);

    public static Command Create()
    {
        var dimensions = Options.Counts("--sizes", "Even numbers of features; 256,1024,4096 by default.", 2);
        var slots = Options.Counts("--sizes", "Numbers of slots; every power of 4 from 2^24 down to 2^10 by default.", 1);
        var seeds = Options.Count("--seeds", "Maps for each kernel; 10 by default.");
        var rounds = Options.Count("--rounds", "Timed rounds; 5 by default.");
        return new Command("features", "Examples and measurements of FeatureService, each against a server of its own.")
        {
            Served("classify", "Train a linear classifier on Fashion-MNIST's pixels, and on kernel features.", dimensions,
                (parsed, server, output, cancellation) => ClassifierExample.RunAsync(
                    server.Connection, Given(parsed, dimensions, [256, 1024, 4096]), output, cancellation)),
            Served("multitask", "Train one hashed weight vector for thousands of simulated users.", slots,
                (parsed, server, output, cancellation) => MultitaskExample.RunAsync(server.Connection,
                    Given(parsed, slots, [.. Enumerable.Range(0, 8).Select(i => 1 << 24 - 2 * i)]), output, cancellation)),
            Served("accuracy", "Check every kernel's tolerance on real data, and compare the two kinds of matrix code.", seeds,
                (parsed, server, output, cancellation) =>
                    AccuracyRun.RunAsync(server.Connection, parsed.GetValue(seeds) ?? 10, output, cancellation)),
            Served("speed", "Time feature hashing and Gaussian features beside scikit-learn.", rounds,
                (parsed, server, output, cancellation) =>
                    new SpeedRun(server, parsed.GetValue(rounds) ?? 5, cancellation).RunAsync(output)),
        };
    }

    private static int[] Given(ParseResult parsed, Option<int[]> option, int[] byDefault) =>
        parsed.GetValue(option) is [_, ..] given ? given : byDefault;

    private static Command Served(string name, string description, Option option, Run run)
    {
        var command = new Command(name, description) { option, Options.Output };
        command.SetAction(async (parsed, cancellation) =>
        {
            var output = Options.OutputFolder(parsed);
            await using var server = await ServerProcess.StartNewAsync();
            try
            {
                await run(parsed, server, output, cancellation);
            }
            catch (RpcException error)
            {
                cancellation.ThrowIfCancellationRequested();
                throw new BenchmarkException($"A call to the server failed: {error.Status.Detail}", error);
            }
        });
        return command;
    }
}
