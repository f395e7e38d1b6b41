using System.Reflection;

namespace AnnServer.Tests.Api;

/// <summary>The default limits, just inside and just outside.</summary>
public sealed class LimitTests(SharedServer server)
{
    [Fact]
    public async Task The_server_reports_every_limit()
    {
        var limits = (await server.Connection.Server.GetLimitsAsync(new(), Options)).Limits;

        Assert.True(limits is
        {
            MaxDimension: 65_536, MaxK: 10_000, MaxRequestBytes: 64 << 20, MaxPointsPerRequest: 100_000,
            MaxQueriesPerRequest: 10_000, MaxIdBytes: 1_024, MaxCollectionNameLength: 128, MaxMetadataBytes: 1 << 20,
            MaxFilterDepth: 32, MaxFilterValues: 100_000,
        }, limits.ToString());
        Assert.Equal(
            typeof(Engine.Limits).GetProperties(BindingFlags.Public | BindingFlags.Instance).Select(property => property.Name).Order(),
            Limits.Descriptor.Fields.InFieldNumberOrder().Select(field => field.PropertyName).Order());
    }

    [Fact]
    public async Task The_largest_dimension_works()
    {
        var vectors = new Vectors(dimension: 65_536, seed: 1).Next(3);
        var collection = await server.CreateWithAsync(Points(vectors));

        Expect.SameHits(BruteForce.Nearest(Points(vectors), vectors[1], k: 3), (await collection.SearchAsync(vectors[1])).Hits);
        await Expect.InvalidAsync(server.CreateAsync(65_537), "65537", "65536");
    }

    [Fact]
    public async Task Queries_k_and_their_product_are_bounded()
    {
        var collection = await server.CreateWithAsync(Point("a", 1));
        Task<IList<SearchResult>> SearchAsync(int queries, uint k) =>
            collection.SearchAsync(new() { Queries = { Enumerable.Repeat(Query(0), queries) }, K = k });

        Assert.Single(await SearchAsync(1, k: 10_000));
        Assert.Equal(10_000, (await SearchAsync(10_000, k: 1)).Count);
        await Expect.InvalidAsync(SearchAsync(1, k: 10_001), "10001", "10000");
        await Expect.InvalidAsync(SearchAsync(10_001, k: 1), "10001", "10000");
        await Expect.InvalidAsync(SearchAsync(10_000, k: 10_000), "1000000");
    }

    [Fact]
    public async Task Ids_metadata_and_batches_are_bounded()
    {
        var collection = await server.CreateWithAsync(Point(new string('é', 512), 1).With("text", new string('x', 1_048_000)));

        await Expect.InvalidAsync(collection.UpsertAsync(Point(new string('é', 512) + "x", 1)), "1025", "1024");
        await Expect.InvalidAsync(collection.UpsertAsync(Point("a", 1).With("text", new string('x', 1_048_577))), "1048576");
        await Expect.InvalidAsync(collection.UpsertAsync(Enumerable.Repeat(Point("a", 1), 100_001)), "100001", "100000");
        Assert.Equal(1, await collection.CountAsync());
    }

    [Fact]
    public async Task A_request_just_under_64_MB_is_stored_and_one_over_is_an_invalid_argument()
    {
        var collection = await server.CreateAsync(65_536);
        var point = Point("a", new Vectors(65_536, seed: 2).Next());

        await Expect.InvalidAsync(collection.UpsertAsync(Enumerable.Repeat(point, 256)), "67108864");
        await collection.UpsertAsync(Enumerable.Repeat(point, 255));

        Assert.Equal([point], await collection.GetAsync("a"));
    }

    [Fact]
    public async Task Filters_are_bounded_in_depth_and_in_values()
    {
        var collection = await server.CreateWithAsync(Point("a", 1).With("n", 7));
        Filter Nested(int depth) => depth == 1 ? Match("n", 7) : All(Nested(depth - 1));
        Filter Wide(int values) => Match("n", [.. Enumerable.Range(0, values).Cast<object>()]);

        Assert.Single(await collection.ExportAsync(Nested(32)));
        Assert.Single(await collection.ExportAsync(Wide(100_000)));
        await Expect.InvalidAsync(collection.ExportAsync(Nested(33)), "32");
        await Expect.InvalidAsync(collection.ExportAsync(Nested(200)), "nest 32 deep");
        await Expect.InvalidAsync(collection.SearchAsync([0], filter: Nested(200)), "nest 32 deep");
        await Expect.InvalidAsync(collection.ExportAsync(Wide(100_001)), "100000");
    }
}
