using System.Text.Json;
using AnnServer.Client;

namespace AnnServer.Tests.Clients;

public sealed class DocumentClientTests(SharedServer server)
{
    private const string Json = """
        {"a":{"b":[1,1.0,"1",null,{"c":true}]},"least":-9223372036854775808,"most":18446744073709551615,"none":null,"tiny":5E-324}
        """;

    [Fact]
    public async Task Documents_are_written_counted_and_found_though_each_read_loses_a_reply()
    {
        using var proxy = new DroppingProxy(server.Connection.Address);
        using var client = new AnnServerClient(proxy.Address);
        var name = TestCollection.UniqueName();
        var settings = new CollectionSettings { Metric = Metric.Bm25 };
        settings.Vectors["place"] = new() { Metric = Metric.Euclidean, Dimension = 1 };
        await client.EnsureCollectionAsync(name, settings, Cancellation);
        await client.UpsertAsync(name, [Chunk("old", "red hat", 0)], Cancellation);

        var metadata = MetadataJson.ToMetadata(JsonElement.Parse(Json));
        Change[] changes =
        [
            new() { Delete = new() { Filter = Match("document", 7) } },
            new() { Upsert = new() { Points = { Chunk("a", "red boots", 1), Chunk("b", "blue coat", 5) }, IfAbsent = true } },
            new() { Patch = new() { Points = new() { Ids = new() { Ids = { "a", "old" } } }, SetMetadata = { metadata } } },
        ];
        Assert.Equal([1, 2, 1], await client.WriteAsync(name, changes, Cancellation));

        proxy.DropNext(1);
        Assert.Equal(1, await client.CountAsync(name, Match("least", long.MinValue), Cancellation));
        proxy.DropNext(1);
        Assert.Equal([new() { Value = Value(7), Count = 2 }], await client.FacetAsync(name, "document", 5, null, Cancellation));
        proxy.DropNext(1);
        var keywords = new QueryRequest { Collection = name, Searches = { new Subquery { Data = Text("red") } } };
        Assert.Equal("a", Assert.Single((await client.QueryAsync(keywords, Cancellation)).Hits).Point.Id);
        proxy.DropNext(1);
        var scrolled = client.ScrollAsync(new() { Collection = name, Limit = 1 }, Cancellation);
        Assert.Equal(["a", "b"], (await scrolled.ToListAsync(Cancellation)).Ids());
        Assert.Equal(4, proxy.Dropped);

        var select = new PartChoice { Parts = { Part.Metadata }, MetadataKeys = { metadata.Keys } };
        var read = Assert.Single(await client.GetPartsAsync(name, ["a"], select, Cancellation));
        Assert.Equal(new Point { Id = "a", Metadata = { metadata } }, read);
        var hits = await client.SearchAsync(name, [2], 1, new() { Vector = "place", Select = select }, Cancellation);
        Assert.Equal((read, 1.0), (hits[0].Point, hits[0].Distance));

        static Point Chunk(string id, string text, float place) =>
            new Point { Id = id, Data = Text(text), Vectors = { ["place"] = Dense(place) } }.With("document", 7);
    }

    [Fact]
    public void Json_becomes_metadata_and_comes_back_as_it_was_written()
    {
        var metadata = MetadataJson.ToMetadata(JsonElement.Parse(Json));
        Assert.Equal(ulong.MaxValue, metadata["most"].Unsigned);
        Assert.Equal(ListOf(1, 1.0, "1").List.Values, metadata["a"].Object.Fields["b"].List.Values.Take(3));
        Assert.Equal(Json, MetadataJson.ToJson(metadata).GetRawText());
    }

    [Theory]
    [InlineData("[]", "JSON object")]
    [InlineData("""{"a": 18446744073709551616}""", "64 bits")]
    [InlineData("""{"a": 1e999}""", "64 bits")]
    [InlineData("""{"a": 1e-999}""", "64 bits")]
    [InlineData("""{"a": 1, "a": 2}""", "twice")]
    [InlineData("""{"\ud800": 1}""", "surrogate")]
    public void Json_that_would_not_come_back_is_refused(string json, string cause) =>
        Assert.Contains(cause, Assert.Throws<FormatException>(() => MetadataJson.ToMetadata(JsonElement.Parse(json))).Message);
}
