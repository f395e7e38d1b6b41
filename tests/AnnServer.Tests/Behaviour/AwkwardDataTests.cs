namespace AnnServer.Tests.Behaviour;

/// <summary>Collections whose shape defeats a plain LSH index.</summary>
public sealed class AwkwardDataTests(SharedServer server)
{
    [Fact]
    public async Task A_filter_that_20_of_100000_points_match_gives_ten_hits_for_little_work()
    {
        var vectors = new Vectors(dimension: 16, seed: 1);
        var points = Points(vectors.Next(100_000));
        var rare = points.Where((_, i) => i % 5_000 == 0).Select(point => point.With("rare", true)).ToList();
        var collection = await server.CreateWithAsync(points);
        await collection.SettleAsync();
        var query = vectors.Next();

        var result = await collection.SearchAsync(query, filter: Match("rare", true));

        Expect.SameHits(BruteForce.Nearest(rare, query, k: 10), result.Hits);
        Assert.InRange(result.Stats.EntriesScanned + result.Stats.CandidatesReranked, 1ul, 1_000ul);
    }

    [Fact]
    public async Task With_the_nearest_1000_points_deleted_ten_live_ones_are_found()
    {
        var vectors = new Vectors(dimension: 16, seed: 2);
        var points = Points(vectors.Next(20_000));
        var query = vectors.Next();
        var collection = await server.CreateWithAsync(points);
        await collection.SettleAsync();
        var nearest = BruteForce.Nearest(points, query, k: 1_010);
        Assert.Equal(1_000, await collection.DeleteAsync(nearest[..1_000].Ids()));

        var hits = (await collection.SearchAsync(query)).Hits;

        Assert.Equal(10, hits.Ids().Except(nearest[..1_000].Ids()).Count());
        Expect.SameHits(nearest[1_000..], (await collection.SearchAsync(query, accuracy: Exact)).Hits);
    }

    [Theory]
    [InlineData(10)]
    [InlineData(150)]
    public async Task Tight_clusters_of_100_give_200_hits_though_the_buckets_run_dry(int clusters)
    {
        var vectors = new Vectors(dimension: 32, seed: 3);
        var centres = vectors.Next(clusters);
        var points = Points(vectors.Around(centres, spread: 0.001f, 100 * clusters));
        var collection = await server.CreateAsync(32, index: new() { Family = HashFamily.CrossPolytope, Seed = 1 });
        await collection.UpsertAsync(points);
        await collection.SettleAsync();

        var hits = (await collection.SearchAsync(centres[0], k: 200)).Hits;

        Assert.Equal(200, hits.Ids().Distinct().Count());
        Assert.Equal(BruteForce.Nearest(points, centres[0], k: 100).Ids().Order(), hits.Ids()[..100].Order());
    }

    [Fact]
    public async Task An_empty_or_emptied_collection_answers_with_an_empty_success()
    {
        var collection = await server.CreateAsync(2);
        await AssertEmptyAsync();
        var points = Points(new Vectors(dimension: 2, seed: 4).Next(1_000));
        await collection.UpsertAsync(points);
        await collection.SettleAsync();
        await collection.DeleteAsync(points.Ids());
        await AssertEmptyAsync();

        async Task AssertEmptyAsync()
        {
            Assert.Empty((await collection.SearchAsync([1, 1])).Hits);
            Assert.Null(await collection.FindNearAsync([1, 1], radius: 100));
            Assert.Empty(await collection.ExportAsync());
        }
    }

    [Theory]
    [InlineData(Metric.Cosine)]
    [InlineData(Metric.Euclidean)]
    public async Task One_vector_stored_30000_times_costs_no_more_than_distinct_ones(Metric metric)
    {
        const int copies = 30_000;
        var vectors = new Vectors(dimension: 16, seed: 5);
        var vector = vectors.Next();
        var same = await server.CreateAsync(16, metric);
        var distinct = await server.CreateAsync(16, metric);
        await same.UpsertAsync(Points(Enumerable.Repeat(vector, copies)));
        await distinct.UpsertAsync(Points(vectors.Next(copies)));
        await Task.WhenAll(same.SettleAsync(), distinct.SettleAsync());

        var result = await same.SearchAsync(vector);

        Assert.Equal(10, result.Hits.Ids().Distinct().Count());
        Assert.All(result.Hits, hit => Assert.Equal(0, hit.Distance, tolerance: 1e-6));
        Assert.InRange(result.Stats.CandidatesReranked, 10ul, 2ul * copies);
        Assert.InRange((await same.DescribeAsync()).MemoryBytes, 1ul, 2 * (await distinct.DescribeAsync()).MemoryBytes);
    }

    [Fact]
    public async Task An_export_of_10000_by_1536_floats_fits_a_default_client()
    {
        var points = Points(new Vectors(dimension: 1_536, seed: 6).Next(10_000));
        var collection = await server.CreateWithAsync(points);

        Assert.Equal(ById(points), await collection.ExportAsync());
        await collection.DropAsync();
    }
}
