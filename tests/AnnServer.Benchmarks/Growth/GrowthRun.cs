using AnnServer.Benchmarks.Contenders;
using AnnServer.Benchmarks.InProcess;
using AnnServer.Benchmarks.Machine;
using AnnServer.Benchmarks.Measuring;
using AnnServer.Lsh;
using AnnServer.Lsh.Search;
using MathNet.Numerics.Statistics;

namespace AnnServer.Benchmarks.Growth;

internal sealed record GrowthStep(int Points, double Recall, double QuerySeconds, Work Work, IndexFacts Index);

/// <summary>Each is the b in cost = a × points^b.</summary>
internal sealed record Exponents(double QueryTime, double Entries, double BuildCpuTime, double Memory);

internal sealed record GrowthResult(Provenance Provenance, GrowthStep[] Steps, Exponents? Exponents);

/// <summary>The <c>growth</c> mode: one index at a time, each on planted points of its own.</summary>
internal static class GrowthRun
{
    public const int Queries = 1000;

    private const int Passes = 7, DataSeed = 1;

    public static GrowthResult Run(IEnumerable<int> sizes, int? tables)
    {
        // Otherwise the first size would pay for compiling the build.
        Build(new PlantedPoints(20_000, Queries, DataSeed), tables).Dispose();
        var steps = sizes.Distinct().Order().Select(size => Measure(size, tables)).ToArray();
        double Fit(Func<GrowthStep, double> cost) =>
            Summary.Exponent(steps.Select(step => (double)step.Points), steps.Select(cost));

        return new GrowthResult(Provenance.Now(), steps, steps.Length < 2 ? null : new Exponents(
            Fit(step => step.QuerySeconds),
            Fit(step => step.Work.Entries),
            Fit(step => step.Index.Build.CpuSeconds),
            Fit(step => step.Index.Memory.Bytes)));
    }

    private static LshIndex Build(PlantedPoints planted, int? tables) =>
        new(PlantedPoints.Dimension, Metric.Cosine, planted.Chunks(), tables);

    private static GrowthStep Measure(int size, int? tables)
    {
        Progress.Note($"{size:N0} points");
        var planted = new PlantedPoints(size, Queries, DataSeed);
        using var index = Build(planted, tables);
        SteadyLoad.WarmUp(index, planted.Queries, k: 1);

        var rows = new int[Queries];
        Array.Fill(rows, -1);
        var accuracy = Accuracy.Expected(SteadyLoad.Recall);
        Work work = default;
        var seconds = Enumerable.Range(0, Passes)
            .Select(_ => Cost.Of(() => work = index.Search(planted.Queries, 1, accuracy, rows)).WallSeconds)
            .Median();
        var found = rows.Where((row, query) => row == planted.RowOf(query)).Count();
        return new GrowthStep(size, (double)found / Queries, seconds / Queries, work, index.Facts);
    }
}
