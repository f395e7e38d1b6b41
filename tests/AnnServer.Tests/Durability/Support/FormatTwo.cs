using AnnServer.Tests.Documents;

namespace AnnServer.Tests.Durability;

/// <summary>What every fixture of format 2 holds. Like the fixtures, it must never change.</summary>
internal static class FormatTwo
{
    public const string Name = "library";

    public const string Settings = """
        {"metric": 2, "dimension": 2, "index": {"seed": 1}, "shards": 3, "vectors": {
          "body": {"metric": 7, "stemming": 1}, "terms": {"metric": 4, "data_kind": 2, "index": {"family": 10}},
          "名前": {"metric": 6, "tokenizer": {"characters": 3}}, "hash": {"metric": 5, "dimension": 12},
          "image": {"metric": 1, "dimension": 3, "index": {"tables": 4, "seed": 7}}}}
        """;

    public static readonly string[] Aliases = ["format-2.live", "format-2.old"];

    /// <summary>
    /// One point has every kind of value and of vector. The numbered ones were patched, and further ones were deleted or expired.
    /// </summary>
    public static List<Point> Points => ById(
    [
        new Point(Point("naïve", 1, 2))
        {
            Vectors =
            {
                ["body"] = Text("Running 搜索引擎"), ["terms"] = Sparse((uint.MaxValue, 3), (7, -4)), ["名前"] = Text("Straße"),
                ["hash"] = Bits(0xA5, 0xF0), ["image"] = Dense(1, 0, 0),
            },
            ExpiresAt = "2300-01-01T05:30:00.25+05:30",
        }
        .With("null", NullValue).With("large", ulong.MaxValue).With("a.b", -0.5).With("empty", ObjectOf())
        .With("items", ListOf(ObjectOf(("size", 3), ("tags", ListOf("x", true))), ListOf())),
        new() { Id = "bare" },
        .. Enumerable.Range(0, 40).Select(i => new Point
        {
            Id = $"{i}",
            Data = i % 4 == 0 ? null : Dense(i, i % 7),
            Vectors = { ["body"] = Text(i % 5 == 0 ? "patched" : $"chunk {i}") },
            Metadata = { ["shelf"] = ObjectOf(("row", i % 3), ("checked", i < 20)) },
            ExpiresAt = i == 9 ? "2400-01-01T00:00:00Z" : "",
        }),
    ]);

    public static async Task AssertHoldsAsync(TestCollection collection)
    {
        Assert.Equal(CollectionSettings.Parser.ParseJson(Settings), (await collection.DescribeAsync()).Settings);
        Assert.Equal(Points, await collection.ExportAsync());
        Assert.Equal(Points, await collection.GetAsync(Points.Ids()));
        Assert.Equal(20, await collection.CountAsync(Match("shelf.checked", true)));
        Assert.Equal(["naïve"], (await collection.ExportAsync(new() { ExpiresBy = "2300-01-01T00:00:01Z" })).Ids());
        Assert.Equal(["naïve"], (await collection.KeywordsAsync("runs", "body")).Ids());
        Assert.Equal(8, (await collection.KeywordsAsync("patches", "body")).Count);
        var search = new Subquery { Vector = "terms", Data = Sparse((7, 2)) };
        Assert.Equal(8, Assert.Single((await collection.QueryAsync(new() { Searches = { search } })).Hits).Distance);
    }

    /// <summary>Under the collection's own name, which its aliases come with.</summary>
    public static async Task AssertHoldsAsync(ServerConnection connection)
    {
        var collection = new TestCollection(connection, Aliases[0]);
        var described = await collection.DescribeAsync();
        Assert.Equal(Name, described.Name);
        Assert.Equal(Aliases, described.Aliases);
        await AssertHoldsAsync(collection);
    }
}
