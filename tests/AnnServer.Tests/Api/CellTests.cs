namespace AnnServer.Tests.Api;

/// <summary>
/// HASH_FAMILY_VORONOI through the API. Each collection is large enough to have cells in each of three shards, even when the
/// inner product divides a shard into bands.
/// </summary>
public sealed class CellTests(SharedServer server)
{
    private const int Dimension = 32;
    private const int Topics = 150;
    private const int Count = 30_000;
    private const int K = 10;

    private readonly Vectors _vectors = new(Dimension, seed: 1);

    [Theory]
    [InlineData(Metric.Cosine)]
    [InlineData(Metric.Euclidean)]
    [InlineData(Metric.InnerProduct)]
    public async Task The_server_learns_cells_and_delivers_the_recall_under_a_filter_against_the_query(Metric metric)
    {
        var (collection, points, centres) = await LoadAsync(metric);
        var active = (await collection.DescribeAsync()).ActiveIndex;
        Assert.Equal((HashFamily.Voronoi, 1u, 1u), (active.Family, active.Tables, active.HashesPerTable));

        // The queries come from the even topics, and only the odd ones pass.
        var queries = _vectors.Around([.. centres.Where((_, topic) => topic % 2 == 0)], spread: 0.5f, count: 75);
        var odd = points.Where((_, row) => row % 2 == 1).ToArray();
        await AssertRecallAsync(collection, metric, queries, points, filter: null);
        await AssertRecallAsync(collection, metric, queries, odd, Match("odd", true));

        await collection.DeleteAsync(Match("odd", false));
        await AssertRecallAsync(collection, metric, queries, odd, filter: null);
    }

    [Fact]
    public async Task New_points_are_found_at_once_and_a_radius_is_kept()
    {
        var (collection, points, centres) = await LoadAsync(Metric.Euclidean);
        float[] member = _vectors.Near(centres[3], spread: 0.5f);
        float[] outlier = _vectors.Near(centres[3], spread: 50);
        Point[] added = [Point("member", member), Point("outlier", outlier)];
        await collection.UpsertAsync(added);

        Assert.Equal(["member"], (await collection.SearchAsync(member, k: 1)).Hits.Ids());
        Assert.Equal("outlier", (await collection.FindNearAsync(outlier, radius: 0.01))?.Point.Id);

        var truth = BruteForce.Nearest([.. points, .. added], member, k: 21);
        var radius = (truth[19].Distance + truth[20].Distance) / 2;
        var within = await collection.FindWithinAsync(Dense(member), radius, new() { GuaranteedRecall = 0.9999 });
        Assert.Equal(truth[..20].Ids().Order(), within.Ids().Order());
    }

    [Fact]
    public async Task InspectIndex_counts_two_entries_for_each_point()
    {
        var collection = await server.CreateWithAsync(
            """
            {"metric": "METRIC_EUCLIDEAN", "dimension": 32, "shards": 1,
             "index": {"seed": 1, "family": "HASH_FAMILY_VORONOI"}}
            """,
            Points(_vectors.Next(Count)));
        await collection.SettleAsync();

        var report = await server.Connection.Search.InspectIndexAsync(new() { Collection = collection.Name, K = K }, Options);

        Assert.Equal(2 * Count, report.BucketSizes.Sum(sizes => (long)sizes.EntryCount));
        Assert.Equal(report.QueryCount * K, report.FindRates.Sum(rate => rate.NeighbourCount));
    }

    [Fact]
    public async Task Cells_are_refused_with_table_settings_and_under_other_metrics()
    {
        await Expect.InvalidAsync(
            server.CreateAsync(Dimension, Metric.Cosine, new() { Family = HashFamily.Voronoi, Tables = 8 }),
            "index.tables", "HASH_FAMILY_VORONOI");
        await Expect.InvalidAsync(
            server.CreateAsync(Dimension, Metric.Manhattan, new() { Family = HashFamily.Voronoi }), "index.family");
    }

    /// <summary>Allows three standard errors, which it takes from the spread of the queries' own recalls.</summary>
    private static async Task AssertRecallAsync(
        TestCollection collection, Metric metric, float[][] queries, Point[] passing, Filter? filter)
    {
        var results = await collection.SearchAsync(new() { Queries = { queries.Select(Query) }, K = K, Filter = filter });
        var recalls = queries.Zip(results, (query, result) =>
            BruteForce.Nearest(passing, query, K, metric).Ids().Intersect(result.Hits.Ids()).Count() / (double)K).ToArray();
        var mean = recalls.Average();
        var standardError = Math.Sqrt(recalls.Average(recall => Math.Pow(recall - mean, 2)) / recalls.Length);
        Assert.InRange(mean, 0.95 - 3 * standardError, 1);
    }

    private async Task<(TestCollection Collection, Point[] Points, float[][] Centres)> LoadAsync(Metric metric)
    {
        var centres = _vectors.Next(Topics);
        var vectors = _vectors.Around(centres, spread: 0.5f, Count);
        Point[] points = [.. vectors.Select((vector, row) => Point(row, vector).With("odd", row % 2 == 1))];
        var collection = await server.CreateAsync(Dimension, metric);
        await collection.UpsertAsync(points);
        await collection.SettleAsync();
        return (collection, points, centres);
    }
}
