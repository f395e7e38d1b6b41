using AnnServer.Lsh.Search;
using AnnServer.Lsh.Tests.Support;

namespace AnnServer.Lsh.Tests.Search;

public sealed class AwkwardInputTests
{
    public static MatrixTheoryData<string, double, double> Scales =>
        new(["Euclidean", "Cosine"], [1e-42, 1, 1e37], [1e-42, 1, 1e37]);

    /// <summary>One row in fifty, and half the queries, have the other scale.</summary>
    [Theory]
    [MemberData(nameof(Scales))]
    public void Any_finite_floats_get_right_distances(string metricName, double scale, double otherScale)
    {
        var metric = Enum.Parse<Metric>(metricName);
        var random = new Random(1);
        var points = Enumerable.Range(0, 4500).Select(row => Vectors.Gaussian(random, 6, row % 50 == 0 ? otherScale : scale))
            .ToArray();
        using var snapshot = Indexes.Settled(points, metric);
        foreach (var query in Enumerable.Range(0, 10).Select(i => Vectors.Gaussian(random, 6, i % 2 == 0 ? otherScale : scale)))
        {
            var truth = Indexes.BruteForce(points, metric, query, 3);
            foreach (var accuracy in new[] { Accuracy.Exact, Accuracy.Guaranteed(0.9999) })
                Indexes.AssertSameDistances(points, metric, query, truth, snapshot.Nearest(query, 3, accuracy).Hits);
            Assert.Equal(3, snapshot.Nearest(query, 3, Accuracy.Expected(0.9)).Hits.Length);
        }
    }

    [Theory]
    [InlineData("Euclidean", 20_000)]
    [InlineData("Cosine", 20_000)]
    [InlineData("Euclidean", 10_000)]
    public void Copies_of_one_point_come_back_in_the_order_of_the_tie_breaker(string metric, int copies)
    {
        var random = new Random(2);
        var point = Vectors.Gaussian(random, 24);
        var points = Enumerable.Range(0, 20_000).Select(row => row < copies ? point : Vectors.Gaussian(random, 24));
        Neighbour[] expected = [new(copies - 2, 0), new(copies - 3, 0), new(copies - 4, 0)];
        using var snapshot = Indexes.Settled([.. points], Enum.Parse<Metric>(metric));
        var scope = new QueryScope { TieBreaker = Comparer<int>.Create((a, b) => b.CompareTo(a)), ExcludedRow = copies - 1 };
        foreach (var accuracy in new[] { Accuracy.Exact, Accuracy.Expected(0.95), Accuracy.Guaranteed(0.95) })
            Assert.Equal(expected, snapshot.Nearest(point, 3, accuracy, scope).Hits);
    }

    [Theory]
    [InlineData("CrossPolytope")]
    [InlineData("Hyperplane")]
    [InlineData("PStable")]
    public void There_are_k_hits_though_the_buckets_run_dry(string family)
    {
        var random = new Random(3);
        var centres = Enumerable.Range(0, 60).Select(_ => Vectors.Gaussian(random, 32)).ToArray();
        var points = Enumerable.Range(0, 6000)
            .Select(row => Vectors.Mix(centres[row % 60], 1, Vectors.Gaussian(random, 32), 1e-3)).ToArray();
        using var snapshot =
            Indexes.Settled(points, Metric.Euclidean, new(Seed: 1) { Family = Enum.Parse<FamilyKind>(family) });
        Assert.Equal(200, snapshot.Nearest(centres[0], 200, Accuracy.Expected(0.5)).Hits.Length);
        Assert.Equal(6000, snapshot.Nearest(new float[32], 10_000, Accuracy.Expected(0.5)).Hits.Length);
    }

    [Theory]
    [InlineData("CrossPolytope", 1, 1)]
    [InlineData("CrossPolytope", 256, 2)]
    [InlineData("CrossPolytope", 2, 32)]
    [InlineData("Hyperplane", 1, 32)]
    [InlineData("PStable", 3, 32)]
    public void The_most_extreme_settings_still_find_a_stored_point(string family, int tables, int hashes)
    {
        var points = Vectors.Embeddings(seed: 4, 4200, 16);
        var options = new IndexOptions(1) { Family = Enum.Parse<FamilyKind>(family), Tables = tables, HashesPerTable = hashes };
        using var snapshot = Indexes.Settled(points, Metric.Euclidean, options);
        Assert.Equal((tables, hashes), (snapshot.Active.Tables, snapshot.Active.HashesPerTable));
        Assert.Equal(new(7, 0), snapshot.Nearest(points[7], 5, Accuracy.Expected(0.99)).Hits[0]);
    }

    [Theory]
    [InlineData(2500, 2100)]
    [InlineData(65_536, 100)]
    public void Very_long_vectors_are_found(int dimension, int count)
    {
        var random = new Random(5);
        var points = Enumerable.Range(0, count)
            .Select(_ => Enumerable.Range(0, dimension).Select(_ => random.NextSingle()).ToArray()).ToArray();
        using var snapshot = Indexes.Settled(points, Metric.Cosine);
        var query = Vectors.Mix(points[9], 1, Vectors.Gaussian(random, dimension), 0.05);
        Assert.Equal(9, snapshot.Nearest(query, 1, Accuracy.Guaranteed(0.999)).Hits[0].Row);
    }

    [Fact]
    public void A_cancelled_query_throws_and_leaves_the_next_one_unharmed()
    {
        var point = Vectors.Gaussian(new Random(6), 8);
        using var snapshot = Indexes.Settled([.. Enumerable.Repeat(point, 20_000)], Metric.Euclidean);
        using var cancellation = new CancellationTokenSource();

        // Ties are broken during the scan, so this cancels the query in mid-flight.
        var cancelling = Comparer<int>.Create((a, b) =>
        {
            cancellation.Cancel();
            return a.CompareTo(b);
        });
        var scope = new QueryScope { TieBreaker = cancelling, Cancellation = cancellation.Token };
        Assert.Throws<OperationCanceledException>(() => snapshot.Nearest(point, 2, Accuracy.Expected(0.9), scope));
        Assert.Equal([new(0, 0), new(1, 0)], snapshot.Nearest(point, 2, Accuracy.Expected(0.9)).Hits);
    }
}
