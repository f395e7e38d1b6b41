namespace AnnServer.Files.Tests;

public sealed class NamedVectorTests
{
    private const string Csv = "id,emb,body,until\na,\"[1, 2]\",red boots,2100-01-01T00:00:00Z\nb,NA,NA,\nc,[3 4],,\n";

    private const string JsonLines = """
        {"id": "a", "emb": [1, 2], "body": "red boots", "until": "2100-01-01T00:00:00Z"}
        {"id": "b", "emb": null, "body": "NA", "until": null}
        {"id": "c", "EMB": [3, 4]}
        """;

    private static readonly NamedVector Meaning = new("meaning", new(), "emb");
    private static readonly NamedVector Body = new("body", new() { Metric = Metric.Bm25 });

    [Theory]
    [InlineData("a.csv", Csv)]
    [InlineData("a.jsonl", JsonLines)]
    public void Columns_fill_named_vectors_and_the_expiry_and_text_stays_in_the_metadata(string name, string text)
    {
        var options = new ReadOptions { NamedVectors = [Meaning, Body], ExpiryColumn = "until" };
        var read = Read(name, text, options);
        Point[] expected =
        [
            new()
            {
                Id = "a",
                Vectors = { ["meaning"] = Dense(1, 2), ["body"] = new() { Text = "red boots" } },
                Metadata = { ["body"] = TextOf("red boots") },
                ExpiresAt = "2100-01-01T00:00:00Z",
            },
            new() { Id = "b", Vectors = { ["body"] = new() { Text = "NA" } }, Metadata = { ["body"] = TextOf("NA") } },
            new() { Id = "c", Vectors = { ["meaning"] = Dense(3, 4) } },
        ];
        Assert.Equal(expected, read.Points);
        Assert.Equal(
            new() { Metric = Metric.Cosine, DataKind = DataKind.Dense, Dimension = 2 }, read.Reader.Layout!.Named[0].Settings);

        foreach (var point in expected) point.Metadata.Clear();
        Assert.Equal(expected, Read(name, text, options with { IgnoredColumns = ["body"] }).Points);
    }

    [Theory]
    [InlineData("a.csv", Csv)]
    [InlineData("a.jsonl", JsonLines)]
    public void A_column_that_is_named_as_a_vector_stays_the_unnamed_one(string name, string text) => Assert.Equal(
        [Dense(1, 2), null, Dense(3, 4)], Read(name, text, new() { NamedVectors = [Body] }).Points.Select(point => point.Data));

    [Fact]
    public void Vectors_that_the_first_line_lacks_are_found_later()
    {
        var options = new ReadOptions { Metric = Metric.Cosine, Kind = DataKind.Dense, NamedVectors = [new("side", new())] };
        var read = Read("a.jsonl", "{\"id\": 1}\n{\"id\": 2, \"embedding\": [1], \"side\": [2, 3]}\n", options);
        Assert.Equal(
            [new() { Id = "1" }, new() { Id = "2", Data = Dense(1), Vectors = { ["side"] = Dense(2, 3) } }], read.Points);
    }

    [Fact]
    public async Task Parquet_fills_named_vectors()
    {
        var options = new ReadOptions { NamedVectors = [Meaning with { Column = "embedding" }, Body with { Column = "name" }] };
        var points = Read("a.parquet", await ParquetTests.WriteProductsAsync(2), options).Points;
        Assert.Equal([Dense(0, 0.5f), Dense(1, 0.5f)], points.Select(point => point.Vectors["meaning"]));
        Assert.Equal(["é0", null], points.Select(point => point.Vectors.GetValueOrDefault("body")?.Text));
        Assert.All(points, point => Assert.True(point.Data is null && !point.Metadata.ContainsKey("Embedding")));
    }

    [Theory]
    [InlineData("2100-01-01 09:30:00.5+0530", "2100-01-01T09:30:00.5+05:30")]
    [InlineData("2100-01-01 09:30:00-08", "2100-01-01T09:30:00-08:00")]
    public void An_expiry_as_a_database_prints_it_becomes_RFC_3339(string cell, string expected) =>
        Assert.Equal(expected, Read("a.csv", $"x,y,until\n1,2,{cell}\n", new() { ExpiryColumn = "until" }).Points[0].ExpiresAt);

    [Fact]
    public void A_column_of_the_users_own_sets_no_expiry()
    {
        var point = Read("a.jsonl", """{"v": [1], "expires_at": "2001-01-01T00:00:00Z"}""").Points[0];
        Assert.Equal(("", "2001-01-01T00:00:00Z"), (point.ExpiresAt, point.Metadata["expires_at"].Text));
    }

    [Theory]
    [InlineData("a.csv", "id,emb,until\na,[1 2],\nb,[1],\n", "line 3", "\"emb\"", "1 values")]
    [InlineData("a.csv", "id,emb,until\na,[0 0],\n", "line 2", "zeros")]
    [InlineData("a.csv", "id,emb,until\na,[1 2],2100-01-01T00:00:00\n", "line 2", "\"until\"", "with its zone")]
    [InlineData("a.csv", "id,emb,until\na,[1 2],2100-02-30T00:00:00Z\n", "line 2", "\"until\"")]
    [InlineData("a.csv", "id,emb,until,n\na,[1 2],,1\nb,[1 2],,2\nTotal,,,3\n", "line 4", "total")]
    [InlineData("a.csv", "id,other,until\na,[1 2],\n", "--vector names \"emb\"")]
    [InlineData("a.csv", "id,emb,until,annserver:vector:x\na,[1 2],,[1]\n", "named vector \"x\"", "annserver create")]
    [InlineData("a.jsonl", "{\"emb\": [1]}\n{\"annserver:vector:x\": [1]}\n", "line 2", "named vector \"x\"")]
    [InlineData("a.jsonl", "[1, 2]\n", "must be an object")]
    [InlineData("a.vec", "a 1 2\n", "no columns")]
    public void What_is_broken_is_refused_with_its_place(string name, string text, params string[] parts) =>
        Refused(
            () => Read(name, text, new() { NamedVectors = [Meaning], ExpiryColumn = "until", NeedsEveryVector = true }), parts);

    private static Data Dense(params float[] values) => new() { Dense = new() { Values = { values } } };
}
