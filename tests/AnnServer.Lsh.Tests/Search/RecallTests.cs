using AnnServer.Lsh.Search;
using AnnServer.Lsh.Tests.Support;

namespace AnnServer.Lsh.Tests.Search;

public sealed class RecallTests
{
    private const int Count = 30_000;
    private const int Queries = 200;

    private static readonly Lazy<float[][]> Embeddings = new(() => Vectors.Embeddings(seed: 1, Count + Queries, dimension: 48));

    [Theory]
    [InlineData("Euclidean", null)]
    [InlineData("Cosine", null)]
    [InlineData("Euclidean", "CrossPolytope")]
    [InlineData("Cosine", "Hyperplane")]
    [InlineData("Euclidean", "PStable")]
    public void Each_family_delivers_the_recall_that_is_asked(string metricName, string? familyName)
    {
        var metric = Enum.Parse<Metric>(metricName);
        var points = Embeddings.Value[..Count];
        var family = familyName is null ? (FamilyKind?)null : Enum.Parse<FamilyKind>(familyName);
        using var snapshot = Indexes.Settled(points, metric, new(Seed: 2) { Family = family });
        var truths =
            Array.ConvertAll(Embeddings.Value[Count..], query => (query, Indexes.BruteForce(points, metric, query, 100)));

        Assert.Equal(family ?? snapshot.Active.Family, snapshot.Active.Family);
        foreach (var k in new[] { 1, 10, 100 })
        {
            foreach (var recall in new[] { 0.8, 0.95, 0.99 }) AssertRecall(snapshot, truths, k, Accuracy.Expected(recall));
            AssertRecall(snapshot, truths, k, Accuracy.Guaranteed(0.9));
        }

        var stats = truths.Select(truth => snapshot.Nearest(truth.query, 10, Accuracy.Expected(0.95)).Stats).ToArray();
        Assert.All(stats, one => Assert.True(one is { BucketsProbed: > 0, EstimatedRecall: >= 0.95 - 1e-6 }, one.ToString()));
        Assert.InRange(stats.Average(one => one.EntriesScanned), 1, Count / 2);
        Assert.InRange(stats.Average(one => one.CandidatesReranked), 10, Count / 50);
    }

    [Fact]
    public void Filters_of_any_selectivity_get_the_recall_and_only_matching_rows()
    {
        var points = Embeddings.Value[..Count];
        using var snapshot = Indexes.Settled(points, Metric.Euclidean);
        foreach (var oneIn in new[] { 2, 20, 1000 })
        {
            var scope = snapshot.Where(row => row % oneIn == 1);
            var truths = Array.ConvertAll(Embeddings.Value[Count..], query =>
                (query, Indexes.BruteForce(points, Metric.Euclidean, query, 10, row => row % oneIn == 1)));
            AssertRecall(snapshot, truths, 10, Accuracy.Expected(0.95), scope);
            Assert.All(snapshot.Nearest(points[0], 10, Accuracy.Expected(0.95), scope).Hits, hit =>
                Assert.Equal(1, hit.Row % oneIn));
        }
    }

    [Theory]
    [InlineData("one dimension")]
    [InlineData("two dimensions")]
    [InlineData("far from the origin")]
    [InlineData("norms that differ a millionfold")]
    [InlineData("no structure")]
    [InlineData("queries unlike the data")]
    [InlineData("queries far along the data")]
    [InlineData("tight clusters")]
    [InlineData("sparse")]
    public void Awkward_data_get_the_recall_too(string kind)
    {
        const int Stored = 12_000;
        var random = new Random(3);
        var centres = Enumerable.Range(0, 100).Select(_ => Vectors.Gaussian(random, 48)).ToArray();
        var all = Embeddings.Value[..(Stored + Queries)].Select((vector, row) => kind switch
        {
            "one dimension" => vector[..1],
            "two dimensions" => vector[..2],
            "far from the origin" => Vectors.Mix(vector, 1, centres[0], 1e4),
            "norms that differ a millionfold" => Vectors.Mix(vector, Math.Pow(10, 6 * random.NextDouble()), vector, 0),
            "no structure" => Vectors.Gaussian(random, 48),
            "queries unlike the data" => row < Stored ? vector : Vectors.Gaussian(random, 48, 2),
            "queries far along the data" =>
                Vectors.Mix(vector, row < Stored ? 1 : 1.5, Embeddings.Value[row + Stored], row < Stored ? 0 : 1),
            "tight clusters" => Vectors.Mix(centres[row % 100], 1, Vectors.Gaussian(random, 48), 1e-3),
            _ => [.. vector.Select(value => random.Next(16) == 0 ? value : 0)],
        }).ToArray();
        var points = all[..Stored];
        using var snapshot = Indexes.Settled(points, Metric.Euclidean);
        var truths =
            Array.ConvertAll(all[Stored..], query => (query, Indexes.BruteForce(points, Metric.Euclidean, query, 10)));

        AssertRecall(snapshot, truths, 10, Accuracy.Expected(0.95));
        AssertRecall(snapshot, truths, 10, Accuracy.Guaranteed(0.95));
    }

    [Fact]
    public void Fixed_settings_are_the_ones_in_use()
    {
        var options =
            new IndexOptions(Seed: 7) { Family = FamilyKind.PStable, Tables = 5, HashesPerTable = 6, BucketWidth = 12.5 };
        using var snapshot = Indexes.Settled(Embeddings.Value[..10_000], Metric.Euclidean, options);
        Assert.Equal(new ActiveIndex(FamilyKind.PStable, 5, 6, 12.5, 7), snapshot.Active);
        Assert.True(snapshot.Nearest(Embeddings.Value[^1], 10, Accuracy.Expected(0.9)).Stats.BucketsProbed >= 5);
    }

    [Fact]
    public void A_warm_search_allocates_nothing()
    {
        using var snapshot = Indexes.Settled(Embeddings.Value[..Count], Metric.Cosine);
        var hits = new Neighbour[10];
        var half = snapshot.Where(row => row % 2 == 0);
        var queries = Embeddings.Value[^20..];
        RunAll();
        var before = GC.GetAllocatedBytesForCurrentThread();
        RunAll();
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);

        void RunAll()
        {
            foreach (var query in queries)
            {
                snapshot.Search(query, Accuracy.Expected(0.95), default, hits, out _);
                snapshot.Search(query, Accuracy.Expected(0.99), half, hits, out _);
                snapshot.Search(query, Accuracy.Guaranteed(0.9), default, hits, out _);
                snapshot.Search(query, Accuracy.Exact, default, hits, out _);
                snapshot.FindNear(query, 0.02, 1.5, 0.01, default, out _);
            }
        }
    }

    private static void AssertRecall(
        IndexSnapshot snapshot, (float[] Query, Neighbour[] Truth)[] truths, int k, Accuracy accuracy, QueryScope scope = default)
    {
        var found = truths.Sum(trial => snapshot.Nearest(trial.Query, k, accuracy, scope)
            .Hits.Count(hit => hit.Distance <= trial.Truth[k - 1].Distance * (1 + 1e-9)));

        // One query's neighbours tend to be missed together, so each query counts as a few trials at most.
        Statistics.AssertAtLeast(accuracy.Recall, (double)found / (k * truths.Length), Math.Min(k, 5) * truths.Length);
    }
}
