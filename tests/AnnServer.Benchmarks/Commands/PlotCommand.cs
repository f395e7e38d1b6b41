using System.CommandLine;
using AnnServer.Benchmarks.InProcess;
using AnnServer.Benchmarks.Reports;

namespace AnnServer.Benchmarks.Commands;

internal static class PlotCommand
{
    public static Command Create()
    {
        var files = new Argument<FileInfo[]>("results") { Description = "engine-NAME.json files." };
        files.Arity = ArgumentArity.OneOrMore;
        var command = new Command("plot", "Draw saved engine results as one figure, recall-rate.svg.")
        {
            files.AcceptExistingOnly(), Options.Output,
        };
        command.SetAction(parsed => Figure.Save(
            [.. parsed.GetRequiredValue(files).Select(Read)],
            Path.Combine(Options.OutputFolder(parsed).FullName, "recall-rate.svg")));
        return command;
    }

    private static EngineResult Read(FileInfo file)
    {
        var result = Json.Read<EngineResult>(file.FullName);
        return Figure.CanDraw(result)
            ? result
            : throw new BenchmarkException(
                $"{BenchmarkException.Quote(file.FullName)} holds no curve. Run engine with its race section.");
    }
}
