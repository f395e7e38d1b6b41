using AnnServer.Benchmarks.Contenders;
using AnnServer.Benchmarks.InProcess;
using AnnServer.Benchmarks.Machine;
using AnnServer.Benchmarks.Measuring;
using AnnServer.Lsh;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Search;
using MathNet.Numerics.Statistics;

namespace AnnServer.Benchmarks.Growth;

internal sealed record GrowthStep(int Points, double Recall, double QuerySeconds, Work Work, IndexFacts Index);

/// <summary>Each is the b in cost = a × points^b.</summary>
internal sealed record Exponents(double QueryTime, double Entries, double BuildCpuTime, double Memory);

internal enum GrowthData
{
    Planted,
    Smooth,
}

internal sealed record GrowthResult(Provenance Provenance, GrowthData Data, GrowthStep[] Steps, Exponents? Exponents);

/// <summary>The <c>growth</c> mode: one index at a time, each on points of its own.</summary>
internal static class GrowthRun
{
    public const int Queries = 1000;

    private const int Passes = 7;
    private const int DataSeed = 1;

    public static GrowthResult Run(GrowthData data, IEnumerable<int> sizes, int? tables)
    {
        // Otherwise the first size would pay for compiling the build.
        Build(Make(data, 20_000), tables).Dispose();
        var steps = sizes.Distinct().Order().Select(size => Measure(data, size, tables)).ToArray();
        double Fit(Func<GrowthStep, double> cost) =>
            Summary.Exponent(steps.Select(step => (double)step.Points), steps.Select(cost));

        return new GrowthResult(Provenance.Now(), data, steps, steps.Length < 2 ? null : new Exponents(
            Fit(step => step.QuerySeconds),
            Fit(step => step.Work.Entries),
            Fit(step => step.Index.Build.CpuSeconds),
            Fit(step => step.Index.Memory.Bytes)));
    }

    private static IStreamedPoints Make(GrowthData data, int size) =>
        data == GrowthData.Planted ? new PlantedPoints(size, Queries, DataSeed) : new SmoothPoints(size, Queries, DataSeed);

    private static LshIndex Build(IStreamedPoints points, int? tables) => new(
        LshIndex.Label, PointSpace.Dense(Metric.Cosine, Directions.Dimension), new(LshIndex.Seed) { Tables = tables },
        points.Chunks());

    private static GrowthStep Measure(GrowthData data, int size, int? tables)
    {
        Progress.Note($"{size:N0} points");
        var points = Make(data, size);
        using var index = Build(points, tables);
        SteadyLoad.WarmUp(index, points.Queries, k: 1);

        var rows = new int[Queries];
        Array.Fill(rows, -1);
        var accuracy = Accuracy.Expected(SteadyLoad.Recall);
        Work work = default;
        var seconds = Enumerable.Range(0, Passes)
            .Select(_ => Cost.Of(() => work = index.Search(points.Queries, 1, accuracy, rows)).WallSeconds)
            .Median();
        var found = rows.Where((row, query) => row == points.RowOf(query)).Count();
        return new GrowthStep(size, (double)found / Queries, seconds / Queries, work, index.Facts);
    }
}
