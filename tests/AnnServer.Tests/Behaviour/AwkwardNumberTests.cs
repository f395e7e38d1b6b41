namespace AnnServer.Tests.Behaviour;

public sealed class AwkwardNumberTests(SharedServer server)
{
    [Fact]
    public async Task A_zero_vector_is_refused_under_cosine_by_name()
    {
        var collection = await server.CreateAsync(2, Metric.Cosine);

        await Expect.InvalidAsync(collection.UpsertAsync(Point("fine", 1, 0), Point("origin", 0, -0f)), "origin", "zero");
        await Expect.InvalidAsync(collection.SearchAsync([0, 0]), "queries[0]", "zero");
        Assert.Equal(0, await collection.CountAsync());
    }

    [Theory]
    [InlineData(float.NaN)]
    [InlineData(float.PositiveInfinity)]
    [InlineData(float.NegativeInfinity)]
    public async Task A_value_that_is_not_finite_is_refused_by_field(float bad)
    {
        var collection = await server.CreateWithAsync(Point("a", 1, 2));

        await Expect.InvalidAsync(collection.UpsertAsync(Point("culprit", 1, bad)), "culprit", "finite");
        await Expect.InvalidAsync(collection.UpsertAsync(Point("b", 1, 2).With("price", (double)bad)), "price");
        await Expect.InvalidAsync(collection.UpsertAsync(Point("b", 1, 2).With("prices", ListOf(1, (double)bad))), "prices");
        await Expect.InvalidAsync(collection.SearchAsync([bad, 1]), "queries[0]");
        await Expect.InvalidAsync(collection.SearchAsync([1, 1], filter: Match("price", (double)bad)), "filter");
        await Expect.InvalidAsync(collection.SearchAsync([1, 1], accuracy: new() { ExpectedRecall = bad }), "expected_recall");
        await Expect.InvalidAsync(
            collection.SearchAsync([1, 1], accuracy: new() { GuaranteedRecall = bad }), "guaranteed_recall");
        await Expect.InvalidAsync(collection.FindNearAsync([1, 1], radius: bad), "radius");
        await Expect.InvalidAsync(collection.FindNearAsync(new() { Query = Query(1, 1), Approximation = bad }), "approximation");
        await Expect.InvalidAsync(
            collection.FindNearAsync(new() { Query = Query(1, 1), FailureProbability = bad }), "failure_probability");
        Assert.Equal(1, await collection.CountAsync());
    }

    [Theory]
    [InlineData(Metric.Euclidean, 3e38f)]
    [InlineData(Metric.Euclidean, 1e-25f)]
    [InlineData(Metric.Euclidean, 1e-41f)]
    [InlineData(Metric.Cosine, 3e38f)]
    [InlineData(Metric.Cosine, 1e-25f)]
    [InlineData(Metric.Cosine, 1e-41f)]
    public async Task Distances_are_right_at_any_finite_scale(Metric metric, float scale)
    {
        var vectors = new Vectors(dimension: 20, seed: 1).Next(12_001)
            .Select(vector => Array.ConvertAll(vector, x => x * scale)).ToArray();
        var query = vectors[0];
        var points = Points(vectors[1..]);
        var collection = await server.CreateAsync(20, metric);
        await collection.UpsertAsync(points);
        await collection.SettleAsync();

        var exact = await collection.SearchAsync(query, accuracy: Exact);
        var approximate = (await collection.SearchAsync(new() { Queries = { Query(query) }, Include = { Part.Data } }))[0];

        Assert.Equal(BruteForce.Nearest(points, query, k: 10, metric).Ids(), exact.Hits.Ids());
        Assert.Equal(10, approximate.Hits.Count);
        Assert.All(approximate.Hits,
            hit => Assert.Equal(1, hit.Distance / BruteForce.Distance(metric, hit.Point, query), tolerance: 1e-4));
    }

    [Fact]
    public async Task A_vector_under_cosine_comes_back_bit_for_bit()
    {
        float[][] vectors = [[1, 2, 3, 4], [-0f, float.Epsilon, float.MaxValue, 0.1f]];
        var collection = await server.CreateAsync(4, Metric.Cosine);
        await collection.UpsertAsync(Points(vectors));

        var stored = await collection.GetAsync("0", "1");

        Assert.Equal(
            vectors.SelectMany(vector => vector).Select(BitConverter.SingleToInt32Bits),
            stored.SelectMany(point => point.Data.Dense.Values).Select(BitConverter.SingleToInt32Bits));
    }

    [Fact]
    public async Task An_integer_beyond_doubles_is_exact_in_metadata_and_in_filters()
    {
        const long even = 1L << 53;
        const long odd = even + 1;
        var collection = await server.CreateWithAsync(Point("even", 1).With("n", even), Point("odd", 2).With("n", odd));

        Assert.Equal(odd, Assert.Single(await collection.ExportAsync(Match("n", odd))).Metadata["n"].Integer);
        Assert.Equal(["even"], (await collection.ExportAsync(Match("n", (double)even))).Ids());
        Assert.Equal(
            ["odd"], (await collection.ExportAsync(new() { Between = new() { Key = "n", Gt = Value((double)even) } })).Ids());
    }

    [Fact]
    public async Task Three_four_is_within_5_of_the_origin_and_not_within_4_point_9()
    {
        var collection = await server.CreateWithAsync(Point("a", 3, 4));

        Assert.Equal(5, (await collection.FindNearAsync([0, 0], radius: 5))?.Distance);
        Assert.Null(await collection.FindNearAsync([0, 0], radius: 4.9));
    }

    [Theory]
    [InlineData(Metric.Cosine)]
    [InlineData(Metric.Euclidean)]
    public async Task Radius_0_finds_exactly_the_identical_point(Metric metric)
    {
        var vectors = new Vectors(dimension: 24, seed: 2);
        var stored = vectors.Next(12_000);
        var collection = await server.CreateAsync(24, metric);
        await collection.UpsertAsync(Points(stored));
        await collection.SettleAsync();

        for (var i = 0; i < 20; i++)
        {
            Assert.Equal(
                new Hit { Point = new() { Id = $"{i}" }, Distance = 0 }, await collection.FindNearAsync(stored[i], radius: 0));
            Assert.Null(await collection.FindNearAsync(vectors.Near(stored[i], spread: 1e-5f), radius: 0));
        }
    }
}
