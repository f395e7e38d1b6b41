using System.CommandLine;
using AnnServer.Benchmarks.Kinds;
using AnnServer.Lsh;

namespace AnnServer.Benchmarks.Commands;

internal static class KindsCommand
{
    public static Command Create()
    {
        var kinds = Options.Choices<KindChoice>("--kinds", "The kinds of data.");
        var metrics = Options.Choices<Metric>("--metrics", "The metrics, where they suit the kind.");
        var points = Options.Number<int>("--points", "The number of points; 1000000 by default.",
            $"a whole number from {KindsRun.LeastPoints} up", count => count >= KindsRun.LeastPoints);
        var command = new Command("kinds", "Measure every metric and kind of data against our exact scan.")
        {
            kinds, metrics, points, Options.Output,
        };
        command.SetAction(parsed =>
        {
            var output = Options.OutputFolder(parsed);
            var count = parsed.GetValue(points) ?? 1_000_000;
            KindResult[] results =
            [
                .. from kind in Options.Chosen(parsed, kinds)
                   from metric in ClusteredPoints.MetricsOf(kind).Intersect(Options.Chosen(parsed, metrics))
                   from result in KindsRun.Measure(kind, metric, count)
                   select result,
            ];
            KindsRun.Report(results, count).Publish(output, "kinds", results);
        });
        return command;
    }
}
