using System.CommandLine;
using AnnServer.Benchmarks.Keywords;

namespace AnnServer.Benchmarks.Commands;

internal static class KeywordsCommand
{
    public static Command Create()
    {
        var queries = Options.Count("--queries", "The number of queries of each sort; 100 by default.");
        var rounds = Options.Count("--rounds", "The number of rounds; 3 by default.");
        var command = new Command("keywords", "Measure BM25 queries on WordNet's glosses against SQLite's FTS5.")
        {
            queries, rounds, Options.Output,
        };
        command.SetAction(async (parsed, cancellation) =>
        {
            var output = Options.OutputFolder(parsed);
            var result = await KeywordsRun.MeasureAsync(
                parsed.GetValue(queries) ?? 100, parsed.GetValue(rounds) ?? 3, cancellation);
            KeywordsRun.Report(result).Publish(output, "keywords", result);
        });
        return command;
    }
}
