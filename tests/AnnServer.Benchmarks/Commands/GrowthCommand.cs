using System.CommandLine;
using AnnServer.Benchmarks.Growth;
using AnnServer.Lsh;

namespace AnnServer.Benchmarks.Commands;

internal static class GrowthCommand
{
    public static Command Create()
    {
        var sizes = Options.Counts("--sizes", "Numbers of points; 100000,1000000,10000000 by default.", GrowthRun.Queries);
        var tables = Options.Number<int>("--tables", "Fix the number of tables, if memory requires it.",
            $"a whole number from 1 to {IndexOptions.MaxTables}", count => count is >= 1 and <= IndexOptions.MaxTables);
        var smooth = new Option<bool>("--smooth") { Description = "Use points with a shape to learn, in place of uniform ones." };
        var command = new Command("growth", "Measure how our costs grow with the number of points.")
        {
            sizes, tables, smooth, Options.Output,
        };
        command.SetAction(parsed =>
        {
            var output = Options.OutputFolder(parsed);
            var chosen = parsed.GetValue(sizes) is [_, ..] given ? given : [100_000, 1_000_000, 10_000_000];
            var data = parsed.GetValue(smooth) ? GrowthData.Smooth : GrowthData.Planted;
            var result = GrowthRun.Run(data, chosen, parsed.GetValue(tables));
            GrowthReport.Of(result).Publish(output, data == GrowthData.Smooth ? "growth-smooth" : "growth", result);
        });
        return command;
    }
}
