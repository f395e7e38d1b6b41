using AnnServer.Lsh.Tests.Support;

namespace AnnServer.Lsh.Tests.Search;

public sealed class FindNearTests
{
    [Theory]
    [InlineData("CrossPolytope", "Cosine", 64, 0.25)]
    [InlineData("CrossPolytope", "Cosine", 300, 0.1)]
    [InlineData("CrossPolytope", "Euclidean", 16, 0.2)]
    [InlineData("Hyperplane", "Cosine", 64, 0.1)]
    [InlineData("PStable", "Euclidean", 32, 0.3)]
    public void A_point_at_exactly_the_radius_is_missed_no_more_often_than_allowed(
        string family, string metricName, int dimension, double radius)
    {
        const int Seeds = 3;
        const int Queries = 400;
        const double Failure = 0.1;
        var metric = Enum.Parse<Metric>(metricName);
        var random = new Random(1);
        var answered = 0;
        var probed = 0;
        var points = Enumerable.Range(0, 8000).Select(_ => Vectors.Unit(random, dimension)).ToArray();
        for (var seed = 0ul; seed < Seeds; seed++)
        {
            using var snapshot = Indexes.Settled(points, metric, new(seed) { Family = Enum.Parse<FamilyKind>(family) });
            foreach (var point in points[..Queries])
            {
                var query = Vectors.AtChord(random, point, metric == Metric.Cosine ? Math.Sqrt(2 * radius) : radius);
                var exactRadius = Vectors.Distance(metric, point, query) * (1 + 1e-12);
                if (snapshot.FindNear(query, exactRadius, 1, Failure, default, out var stats) is not { } hit) continue;
                Assert.InRange(Vectors.Distance(metric, points[hit.Row], query), 0, exactRadius);
                answered = answered + 1;
                probed = probed + (stats.EntriesScanned < points.Length / 2 ? 1 : 0);
            }
        }

        Statistics.AssertAtLeast(1 - Failure, (double)answered / (Seeds * Queries), Seeds * Queries);
        Assert.InRange(probed, answered / 2, answered);
    }

    [Fact]
    public void Nothing_beyond_the_approximate_radius_is_returned()
    {
        var random = new Random(2);
        var points = Enumerable.Range(0, 5000).Select(_ => Vectors.Unit(random, 64)).ToArray();
        using var snapshot = Indexes.Settled(points, Metric.Euclidean);
        Assert.All(points[..100], point =>
            Assert.Null(snapshot.FindNear(Vectors.AtChord(random, point, 0.3001), 0.2, 1.5, 0.01, default, out _)));
    }

    [Theory]
    [InlineData("Euclidean")]
    [InlineData("Cosine")]
    public void Radius_zero_finds_the_identical_point_and_no_other(string metric)
    {
        var points = Vectors.Embeddings(seed: 3, 6000, 20);
        using var snapshot = Indexes.Settled(points, Enum.Parse<Metric>(metric));
        foreach (var (row, point) in points[..100].Index())
        {
            Assert.Equal(new(row, 0), snapshot.FindNear(point, 0, 1, 1e-4, default, out _));
            float[] nudged = [MathF.BitIncrement(point[0]), .. point[1..]];
            Assert.Null(snapshot.FindNear(nudged, 0, 1, 1e-4, default, out _));
        }
    }
}
