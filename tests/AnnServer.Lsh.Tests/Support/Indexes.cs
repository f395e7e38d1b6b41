using AnnServer.Lsh.Points;
using AnnServer.Lsh.Search;

namespace AnnServer.Lsh.Tests.Support;

internal static class Indexes
{
    /// <summary>A snapshot of the points once every merge is done.</summary>
    public static IndexSnapshot Settled(IReadOnlyList<float[]> points, Metric metric, IndexOptions? options = null)
    {
        using var index = new PointIndex(PointSpace.Dense(metric, points[0].Length), options ?? new(Seed: 1));
        foreach (var point in points) index.Add(point);
        index.Publish(isLoading: true);
        index.MergeAll(MergeOccasion.Settle);
        return index.Acquire();
    }

    public static void MergeAll(this PointIndex index, MergeOccasion occasion)
    {
        for (var merges = 0; index.TryMerge(occasion, CancellationToken.None); merges++)
            Assert.True(merges < 4, "The merges do not end.");
    }

    public static (Neighbour[] Hits, SearchStats Stats) Nearest(
        this IndexSnapshot snapshot, PointView query, int k, Accuracy accuracy, QueryScope scope = default)
    {
        var hits = new Neighbour[k];
        var count = snapshot.Search(query, accuracy, scope, hits, out var stats);
        return (hits[..count], stats);
    }

    public static QueryScope Where(this IndexSnapshot snapshot, Func<int, bool> passes)
    {
        var bits = new ulong[(snapshot.RowCount + 63) / 64];
        foreach (var row in Enumerable.Range(0, snapshot.RowCount).Where(passes)) bits[row / 64] |= 1ul << row;
        return new() { Filter = snapshot.Restrict(bits) };
    }

    public static Neighbour[] BruteForce(
        IReadOnlyList<float[]> points, Metric metric, float[] query, int k, Func<int, bool>? passes = null) =>
    [
        .. Enumerable.Range(0, points.Count).Where(passes ?? (_ => true))
            .Select(row => new Neighbour(row, Vectors.Distance(metric, points[row], query)))
            .OrderBy(hit => hit.Distance).Take(k),
    ];

    /// <summary>
    /// Distances may differ in their last digits, which can swap two rows, so rows are checked through their distances.
    /// </summary>
    public static void AssertSameDistances(
        IReadOnlyList<float[]> points, Metric metric, float[] query, Neighbour[] expected, Neighbour[] actual)
    {
        Assert.Equal(expected.Length, actual.Length);
        Assert.Distinct(actual.Select(hit => hit.Row));
        foreach (var (want, got) in expected.Zip(actual))
        {
            var tolerance = 1e-12 * (metric == Metric.Cosine ? 1 : want.Distance);
            Assert.Equal(want.Distance, got.Distance, tolerance);
            Assert.Equal(Vectors.Distance(metric, points[got.Row], query), got.Distance, tolerance);
        }
    }
}
