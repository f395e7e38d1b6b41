using System.CommandLine;
using AnnServer.Benchmarks.Serving;
using AnnServer.Benchmarks.Serving.Peers;
using AnnServer.Benchmarks.Serving.Sections;

namespace AnnServer.Benchmarks.Commands;

internal static class ServerCommand
{
    private static readonly Option<ServerSection[]> Sections = Options.Choices<ServerSection>("--sections", "What to measure.");

    private static readonly Option<double?> Radius =
        Options.Number<double>("--radius", "Also measure FindNear, with this R.", "a number above 0", radius => radius > 0);

    private static readonly Option<double?> Approximation =
        Options.Number<double>("--approximation", "FindNear's c; 1.5 by default.", "a number from 1 up", c => c >= 1);

    private static readonly Option<double?> FailureProbability = Options.Number<double>(
        "--failure-probability", "For FindNear; 0.05 by default.", "a number from 0 to below 1", p => p is >= 0 and < 1);

    private static readonly Option<string> Garnet =
        new("--garnet") { Description = "Also measure Garnet, by running this garnet-server program.", HelpName = "program" };

    private static readonly Option<string> Pgvector =
        new("--pgvector") { Description = "Also measure pgvector, in the PostgreSQL that has DIR/bin.", HelpName = "dir" };

    public static Command Create()
    {
        var command = new Command("server", "Load a real annserver process and measure it over gRPC.")
        {
            Sections, Radius, Approximation, FailureProbability, Garnet, Pgvector, Options.Output,
        };
        SetOptions.AddTo(command);
        command.SetAction(RunAsync);
        return command;
    }

    private static async Task RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var near = ReadNear(parsed);
        var output = Options.OutputFolder(parsed);
        var experiment = SetOptions.Read(parsed);

        // The peers go first, so that a wrong path costs little time, and each has the machine to itself.
        List<PeerResult> peers = [];
        if (parsed.GetValue(Garnet) is { } program)
            peers.Add(await PeerRun.RunAsync(experiment, new GarnetPeer(experiment, program), cancellation));
        if (parsed.GetValue(Pgvector) is { } prefix)
            peers.Add(await PeerRun.RunAsync(experiment, new PgvectorPeer(experiment, prefix), cancellation));
        var result = await ServerRun.RunAsync(experiment, Options.Chosen(parsed, Sections), near, cancellation);
        result.Peers.AddRange(peers);
        ServerReport.Of(result).Publish(output, result.Set.FileStem("server"), result);
    }

    private static NearSettings? ReadNear(ParseResult parsed)
    {
        var approximation = parsed.GetValue(Approximation);
        var failure = parsed.GetValue(FailureProbability);
        if (parsed.GetValue(Radius) is { } radius) return new NearSettings(radius, approximation ?? 1.5, failure ?? 0.05);
        return approximation is null && failure is null
            ? null
            : throw new BenchmarkException("--approximation and --failure-probability are for FindNear, which needs --radius.");
    }
}
