using System.CommandLine;
using AnnServer.Benchmarks.Data;

namespace AnnServer.Benchmarks.Commands;

/// <summary>The arguments that say what data a run uses.</summary>
internal static class SetOptions
{
    public static Argument<FileInfo> File { get; } =
        new Argument<FileInfo>("file") { Description = "An ann-benchmarks HDF5 file." }.AcceptExistingOnly();

    public static Option<int?> K { get; } = Options.Count("--k", "Neighbours for each query; 10 by default.");

    private static readonly Option<bool> Tuning =
        new("--tuning") { Description = "Use the first half of the queries. Reports use the second." };

    private static readonly Option<int?> Points = Options.Count("--points", "Use an evenly spaced sample of this many points.");
    private static readonly Option<int?> Queries = Options.Count("--queries", "Use at most this many queries.");
    private static readonly Option<int?> Rounds = Options.Count("--rounds", "Timed rounds to take the median of; 3 by default.");

    public static void AddTo(Command command)
    {
        command.Add(File);
        foreach (var option in (Option[])[K, Tuning, Points, Queries, Rounds]) command.Add(option);
    }

    public static Experiment Read(ParseResult parsed)
    {
        var whole = Hdf5Set.Read(parsed.GetRequiredValue(File)).OnSample(parsed.GetValue(Points) ?? int.MaxValue);
        var k = parsed.GetValue(K) ?? 10;
        if (k > whole.Depth)
            throw new BenchmarkException($"k is {k}, but only {whole.Depth} true neighbours are known. Lower --k.");

        var isTuning = parsed.GetValue(Tuning);
        var workload = (isTuning ? whole.TuningHalf : whole.ReportingHalf).FirstQueries(parsed.GetValue(Queries) ?? int.MaxValue);
        return new Experiment(workload, whole.TuningHalf, SetFacts.Of(workload, isTuning), k, parsed.GetValue(Rounds) ?? 3);
    }
}
