namespace AnnServer.Tests.Behaviour;

public sealed class AwkwardKindTests(SharedServer server)
{
    private const string Sets = """{"metric": "METRIC_JACCARD"}""";

    [Fact]
    public async Task Inner_products_with_norms_that_differ_a_thousandfold_get_the_recall()
    {
        const int Queries = 100;
        var vectors = new Vectors(dimension: 32, seed: 1);
        var random = new Random(1);
        var stored = Array.ConvertAll(vectors.Next(20_000), vector =>
            Math.Pow(1000, random.NextDouble()) is var scale ? Array.ConvertAll(vector, value => (float)(value * scale)) : []);
        var collection = await server.CreateWithAsync("""{"metric": "METRIC_INNER_PRODUCT", "dimension": 32}""", Points(stored));
        await collection.SettleAsync();

        var found = 0;
        foreach (var query in vectors.Next(Queries))
        {
            var tenth = stored.Select(vector => -vector.Zip(query, (x, y) => (double)x * y).Sum()).Order().ElementAt(9);
            found += (await collection.SearchAsync(query)).Hits.Count(hit => hit.Distance <= tenth + 1e-9 * Math.Abs(tenth));
        }

        Assert.InRange(found / (10.0 * Queries), 0.95 - 4 * Math.Sqrt(0.95 * 0.05 / (5 * Queries)), 1);
        await Expect.StatusAsync(StatusCode.FailedPrecondition, collection.FindNearAsync(stored[0], 1), "METRIC_INNER_PRODUCT");
    }

    [Fact]
    public async Task A_radius_is_inclusive_and_zero_finds_exactly_the_identical_points()
    {
        var collection = await server.CreateWithAsync(Point("a", 3, 4), Point("b", 3, 4), Point("c", 3, MathF.BitIncrement(4)));

        Assert.Equal(["a", "b"], (await collection.FindWithinAsync(Dense(0, 0), 5)).Ids());
        Assert.Empty(await collection.FindWithinAsync(Dense(0, 0), 4.9));
        Assert.Equal(["a", "b"], (await collection.FindWithinAsync(Dense(3, 4), 0)).Ids());
        Assert.Equal([new Pair { Id = "a", OtherId = "b" }], await collection.FindPairsAsync(new()));
    }

    [Fact]
    public async Task Jaccard_distance_is_exact_and_counts_a_repeat_once()
    {
        string[] nine = [.. "123456789".Select(digit => $"{digit}")];
        var collection = await server.CreateWithAsync(Sets, Point("ten", Tokens([.. nine, "10", "10"])));

        Assert.Equal(0.1, Assert.Single(await collection.NearestAsync(Tokens(nine))).Distance);
        Assert.Single(await collection.FindWithinAsync(Tokens(nine), 0.1));
        Assert.NotNull((await collection.FindNearAsync(new() { Query = new() { Data = Tokens(nine) }, Radius = 0.1 })).Hit);
    }

    [Fact]
    public async Task Texts_shorter_than_a_shingle_differ_and_case_and_width_do_not()
    {
        var collection = await server.CreateWithAsync(
            """{"metric": "METRIC_JACCARD", "tokenizer": {"characters": 5}}""", Point(
                "cat", Text("cat")), Point("dog", Text("dog")));

        Assert.Equal(
            [("cat", 0), ("dog", 1)], (await collection.NearestAsync(Text("ＣAT"))).Select(hit => (hit.Point.Id, hit.Distance)));
    }

    [Fact]
    public async Task The_largest_sparse_index_works_in_little_memory()
    {
        Point[] points = [Point("a", Sparse((uint.MaxValue, 3), (0, 4))), Point("zero", Sparse())];
        var collection =
            await server.CreateWithAsync("""{"metric": "METRIC_EUCLIDEAN", "data_kind": "DATA_KIND_SPARSE"}""", points);
        await collection.SettleAsync();

        Assert.Equal([3, 4], (await collection.NearestAsync(Sparse((uint.MaxValue, 3)))).Select(hit => hit.Distance));
        Assert.Equal(points, await collection.ExportAsync());
        Assert.InRange((await collection.DescribeAsync()).MemoryBytes, 1ul, 1ul << 20);
    }

    [Theory]
    [InlineData(Sets, """{"tokens": {}}""", "empty set")]
    [InlineData(Sets, """{"tokens": {"tokens": ["a"], "weights": [1]}}""", "weights")]
    [InlineData(Sets, """{"text": "a"}""", "set data.tokens")]
    [InlineData("""{"metric": 6, "data_kind": 5}""", """{"text": ""}""", "empty text")]
    [InlineData("""{"metric": 5, "dimension": 12}""", """{"bits": "AA=="}""", "needs 2")]
    [InlineData("""{"metric": 5, "dimension": 7}""", """{"bits": "AQ=="}""", "beyond")]
    [InlineData("""{"metric": 1, "data_kind": 2}""", """{"sparse": {"indices": [1], "values": [0]}}""", "zero vector")]
    [InlineData("""{"metric": 2, "data_kind": 2}""", """{"sparse": {"indices": [7, 1, 7], "values": [1, 2, 3]}}""", "7 twice")]
    [InlineData("""{"metric": 2, "data_kind": 2}""", """{"sparse": {"indices": [1, 2], "values": [1]}}""", "2 indices and 1")]
    [InlineData("""{"metric": 2, "data_kind": 2}""", """{"sparse": {"indices": [1], "values": ["NaN"]}}""", "values[0] is NaN")]
    [InlineData("""{"metric": 2, "data_kind": 2, "dimension": 9}""", """{"sparse": {"indices": [9], "values": [1]}}""", "is 9")]
    public async Task Bad_data_is_refused_as_a_point_and_as_a_query(string settings, string json, string fragment)
    {
        var collection = await server.CreateWithAsync(settings);
        var data = Data.Parser.ParseJson(json);

        await Expect.InvalidAsync(collection.UpsertAsync(Point("bad", data)), "points[0] (id \"bad\")", fragment);
        await Expect.InvalidAsync(collection.NearestAsync(data), "queries[0]", fragment);
        await Expect.InvalidAsync(collection.FindWithinAsync(data, 1), "query", fragment);
        Assert.Equal(0, await collection.CountAsync());
    }

    [Fact]
    public async Task Text_of_four_megabytes_is_stored_and_a_byte_more_is_not()
    {
        var text = string.Concat(Enumerable.Range(0, 1 << 19).Select(i => $"{i:D7} "));
        var collection = await server.CreateWithAsync("""{"metric": 6, "data_kind": 5}""", Point("long", Text(text)));

        Assert.Equal(1 - 1.0 / (1 << 19), Assert.Single(await collection.NearestAsync(Text("0000042"))).Distance);
        await Expect.InvalidAsync(collection.UpsertAsync(Point("longer", Text(text + "x"))), "4194305", "4194304");
    }
}
