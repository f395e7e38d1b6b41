namespace AnnServer.Tests.Api;

public sealed class SearchTests(SharedServer server)
{
    [Theory]
    [InlineData(Metric.Euclidean, 1)]
    [InlineData(Metric.Euclidean, 37)]
    [InlineData(Metric.Cosine, 37)]
    [InlineData(Metric.Cosine, 1_000)]
    public async Task An_exact_batch_equals_brute_force_query_by_query(Metric metric, int dimension)
    {
        var vectors = new Vectors(dimension, seed: dimension);
        var points = Points(vectors.Next(500));
        var queries = vectors.Next(5);
        var collection = await server.CreateAsync(dimension, metric);
        await collection.UpsertAsync(points);

        var results = await collection.SearchAsync(new() { Queries = { queries.Select(Query) }, Accuracy = Exact });

        Assert.Equal(queries.Length, results.Count);
        foreach (var (query, result) in queries.Zip(results))
        {
            Expect.SameHits(BruteForce.Nearest(points, query, k: 10, metric), result.Hits);
            Assert.Equal(1, result.Stats.EstimatedRecall);
        }
    }

    [Fact]
    public async Task Ties_are_ordered_by_id()
    {
        var collection = await server.CreateWithAsync(
            Point("d", 1), Point("b", -1), Point("z", 0), Point("c", 1), Point("a", -1));
        Assert.Equal(["z", "a", "b"], (await collection.SearchAsync([0], k: 3)).Hits.Ids());
    }

    [Fact]
    public async Task A_query_by_id_leaves_out_that_point_but_not_its_twin()
    {
        var collection = await server.CreateWithAsync(Point("self", 1), Point("twin", 1), Point("far", 5));

        var results = await collection.SearchAsync(new() { Queries = { new Query { Id = "self" } } });
        var near = await collection.FindNearAsync(new() { Query = new() { Id = "far" }, Radius = 1 });

        Assert.Equal(["twin", "far"], results[0].Hits.Ids());
        Assert.Null(near.Hit);
        await Expect.StatusAsync(
            StatusCode.NotFound, collection.SearchAsync(new() { Queries = { new Query { Id = "ghost" } } }), "ghost");
    }

    [Theory]
    [InlineData]
    [InlineData(Part.Data)]
    [InlineData(Part.Metadata)]
    [InlineData(Part.Metadata, Part.Data)]
    public async Task A_hit_carries_only_the_parts_asked_for(params Part[] include)
    {
        var collection = await server.CreateWithAsync(Point("a", 1, 2).With("key", "value"));
        var expected = new Point { Id = "a", Data = include.Contains(Part.Data) ? Dense(1, 2) : null };
        if (include.Contains(Part.Metadata)) expected.With("key", "value");

        var results = await collection.SearchAsync(new() { Queries = { Query(0, 0) }, Include = { include } });
        var near = await collection.FindNearAsync(new() { Query = Query(0, 0), Radius = 3, Include = { include } });

        Assert.Equal(expected, results[0].Hits[0].Point);
        Assert.Equal(expected, near.Hit.Point);
    }

    [Theory]
    [InlineData("""{"queries": [{"id": "a"}], "k": 0}""", "k: 0")]
    [InlineData("""{"queries": [{"id": "a"}, {}]}""", "queries[1]")]
    [InlineData("""{"queries": [{"data": {"text": "cat"}}]}""", "data.text")]
    [InlineData("""{"queries": [{"data": {"dense": {"values": [1, 2, 3]}}}]}""", "queries[0]")]
    [InlineData("""{"queries": [{"id": "a"}], "accuracy": {"expected_recall": 0}}""", "expected_recall")]
    [InlineData("""{"queries": [{"id": "a"}], "accuracy": {"guaranteed_recall": 95}}""", "guaranteed_recall")]
    [InlineData("""{"queries": [{"id": "a"}], "include": [1, 7]}""", "include[1]")]
    public async Task A_bad_search_is_refused_by_field(string json, string field)
    {
        var collection = await server.CreateWithAsync(Point("a", 1, 2));
        await Expect.InvalidAsync(collection.SearchAsync(SearchRequest.Parser.ParseJson(json)), field);
    }

    [Theory]
    [InlineData("""{"radius": 1}""", "query")]
    [InlineData("""{"query": {"id": "a"}, "radius": -1}""", "radius")]
    [InlineData("""{"query": {"id": "a"}, "radius": 1, "approximation": 0.5}""", "approximation")]
    [InlineData("""{"query": {"id": "a"}, "radius": 1, "failure_probability": 1.5}""", "failure_probability")]
    public async Task A_bad_near_query_is_refused_by_field(string json, string field)
    {
        var collection = await server.CreateWithAsync(Point("a", 1, 2));
        await Expect.InvalidAsync(collection.FindNearAsync(FindNearRequest.Parser.ParseJson(json)), field);
    }
}
