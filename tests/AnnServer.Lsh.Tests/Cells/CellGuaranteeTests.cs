using AnnServer.Lsh.Points;
using AnnServer.Lsh.Search;
using AnnServer.Lsh.Segments;
using AnnServer.Lsh.Tests.Support;

namespace AnnServer.Lsh.Tests.Cells;

public sealed class CellGuaranteeTests
{
    /// <summary>The promise is over the seed, for each query alone. So a few fixed queries meet many seeds.</summary>
    [Theory]
    [InlineData(64, false)]
    [InlineData(160, false)]
    [InlineData(160, true)]
    public void A_point_at_exactly_the_radius_is_missed_no_more_often_than_allowed(int dimension, bool isAlongAnAxis)
    {
        const int Seeds = 200;
        const int Queries = 8;
        const double Failure = 0.1;
        var random = new Random(1);
        var points = Enumerable.Range(0, 300).Select(_ => Vectors.Unit(random, dimension)).ToArray();
        var queries = points[..Queries].Select((point, i) => isAlongAnAxis
            ? [.. point.Select((value, axis) => axis == i ? value + 0.1f * (i + 1) : value)]
            : Vectors.AtChord(random, point, 0.1 * (i + 1))).ToArray();
        var answered = new int[Queries];
        for (var seed = 0ul; seed < Seeds; seed++)
        {
            using var snapshot = Indexes.Settled(points, Metric.Euclidean, new(seed) { Family = FamilyKind.Voronoi });
            foreach (var (i, query) in queries.Index())
            {
                var radius = Vectors.Distance(Metric.Euclidean, points[i], query) * (1 + 1e-12);
                answered[i] += snapshot.FindNear(query, radius, 1, Failure, default, out _) is null ? 0 : 1;
            }
        }

        Assert.All(answered, count => Statistics.AssertAtLeast(1 - Failure, (double)count / Seeds, Seeds));
    }

    [Fact]
    public void Queries_that_cells_cannot_prune_for_get_random_tables_once_they_keep_arriving()
    {
        var random = new Random(2);
        var points = Enumerable.Range(0, 20_000).Select(_ => Vectors.Unit(random, 64)).ToArray();
        var requests = 0;
        using var index = new PointIndex(
            PointSpace.Dense(Metric.Euclidean, 64), new(Seed: 1) { Family = FamilyKind.Voronoi }, requestMerge: () => requests++);
        foreach (var point in points) index.Add(point);
        index.Publish();
        index.MergeAll(MergeOccasion.Settle);

        var before = FindNothing(TableDemand.LeastQueries - 1);
        Assert.False(index.TryMerge(MergeOccasion.Settle, CancellationToken.None));
        FindNothing(1);
        Assert.Equal(1, requests);
        Assert.True(index.TryMerge(MergeOccasion.Settle, CancellationToken.None));
        Assert.InRange(FindNothing(50), 0, before / 4);

        using var snapshot = index.Acquire();
        Assert.Equal(FamilyKind.Voronoi, snapshot.Active.Family);
        var answered = points[..200].Count(point =>
            snapshot.FindNear(Vectors.AtChord(random, point, 0.1999), 0.2, 1, 0.05, default, out _) is not null);
        Statistics.AssertAtLeast(0.95, answered / 200.0, 200);

        // Returns the mean number of entries scanned.
        double FindNothing(int count)
        {
            using var now = index.Acquire();
            return Enumerable.Range(0, count).Average(_ =>
            {
                Assert.Null(now.FindNear(Vectors.Unit(random, 64), 0.2, 1, 0.05, default, out SearchStats stats));
                return stats.EntriesScanned;
            });
        }
    }
}
