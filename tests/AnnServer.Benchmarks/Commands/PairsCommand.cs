using System.CommandLine;
using AnnServer.Benchmarks.Data;
using AnnServer.Benchmarks.Pairs;

namespace AnnServer.Benchmarks.Commands;

internal static class PairsCommand
{
    public static Command Create()
    {
        var source = new Argument<string>("set") { Description = $"An ann-benchmarks HDF5 file, or {GlossPairs.SetName}." };
        var radius =
            Options.Number<double>("--radius", "The largest distance of a pair.", "a number from 0 up", value => value >= 0);
        radius.Required = true;
        var command = new Command("pairs", "Measure FindPairs in a real server against comparing all pairs.")
        {
            source, radius, Options.Output,
        };
        command.SetAction(async (parsed, cancellation) =>
        {
            var output = Options.OutputFolder(parsed);
            var path = parsed.GetRequiredValue(source);
            PairSet set = path == GlossPairs.SetName ? GlossPairs.Read() : new VectorPairs(Hdf5Set.Read(new(path)).Points);
            var result = await PairsRun.MeasureAsync(set, parsed.GetValue(radius)!.Value, cancellation);
            PairsRun.Report(result).Publish(output, $"pairs-{set.Name}", result);
        });
        return command;
    }
}
