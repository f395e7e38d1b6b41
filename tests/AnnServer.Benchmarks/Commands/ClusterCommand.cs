using System.CommandLine;
using AnnServer.Benchmarks.Clustering;

namespace AnnServer.Benchmarks.Commands;

internal static class ClusterCommand
{
    private static readonly Option<ClusterSection[]> Sections = Options.Choices<ClusterSection>("--sections", "What to measure.");

    private static readonly Option<int[]> Shards = Options.Counts("--shards", "The numbers of shards; 1,2,4,8 by default.", 1);

    public static Command Create()
    {
        var command = new Command("cluster", "Measure a cluster against a lone server, and the work of its nodes. Needs NATS.")
        {
            Sections, Shards, Options.Output,
        };
        SetOptions.AddTo(command);
        command.SetAction(RunAsync);
        return command;
    }

    private static async Task RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var output = Options.OutputFolder(parsed);
        var experiment = SetOptions.Read(parsed);
        var sections = Options.Chosen(parsed, Sections);
        int[] shardCounts = parsed.GetValue(Shards) is [_, ..] given ? [.. given.Distinct().Order()] : [1, 2, 4, 8];
        var result = await new ClusterRun(experiment, Pace.Steady).RunAsync(sections, shardCounts, cancellation);
        var mode = sections is [var only] ? $"cluster-{only.ToString().ToLowerInvariant()}" : "cluster";
        ClusterReport.Of(result).Publish(output, result.Set.FileStem(mode), result);
    }
}
