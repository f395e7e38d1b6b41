using AnnServer.Tests.Documents;
using AnnServer.Tests.Hosting;

namespace AnnServer.Tests.Durability;

/// <summary>
/// Fixtures/format-1.tar.gz is a data directory that version 0.1.0 wrote, and every later version must open it. Never replace it:
/// add another beside it. The server was stopped cleanly, started again, given more writes and killed, so the directory has
/// both a checkpoint and a log to replay. Each of the two runs also overwrote and deleted points, and dropped a collection.
/// </summary>
public sealed class StoredFormatTests
{
    internal static readonly (string Name, string Settings, Data Stored, Data Query, double Distance)[] Kinds =
    [
        ("bits", """{"metric": 5, "dimension": 12}""", Bits(0xA5, 0xF0), Bits(0xA5, 0), 4),
        ("dense",
            """{"metric": 4, "dimension": 2, "index": {"family": 3, "projected_dimension": 16, "lifted_dimension": 9}}""",
            Dense(1, 2), Dense(3, 4), -11),
        ("sparse", """{"metric": 2, "data_kind": 2}""", Sparse((uint.MaxValue, 3), (7, -4)), Sparse(), 5),
        ("text", """{"metric": 6, "tokenizer": {"characters": 3}}""", Text("Straße"), Text("strass"), 0.2),
        ("tokens", """{"metric": 6}""", Tokens("b", "名", "b", ""), Tokens("名", "c"), 0.75),
    ];

    [Theory]
    [InlineData("false")]
    [InlineData("true")]
    public async Task A_directory_of_format_1_opens_whole_and_takes_writes(string vectorsOnDisk)
    {
        await using var server = new ServerProcess("--vectors-on-disk", vectorsOnDisk);
        DataFiles.Unpack(server.DataDirectory);
        await server.StartAsync();
        var shapes = new TestCollection(server.Connection, "shapes");
        var words = new TestCollection(server.Connection, "Words.v2");

        var listed = (await server.Connection.Collections.ListCollectionsAsync(new(), Options)).Collections;

        Assert.Equal(["Words.v2", "shapes"], listed.Select(collection => collection.Name));
        Assert.Equal(new CollectionSettings { Metric = Metric.Cosine, Dimension = 2 }, listed[0].Settings);
        IndexSettings index =
            new() { Family = HashFamily.PStable, Tables = 4, HashesPerTable = 3, BucketWidth = 2.5, Seed = ulong.MaxValue };
        Assert.Equal(
            new CollectionSettings { Metric = Metric.Euclidean, DataKind = DataKind.Dense, Dimension = 3, Index = index },
            listed[1].Settings);

        var everyKind = Point("naïve 名前", 1, 2)
            .With("text", "é").With("integer", (1L << 53) + 1).With("number", -0.5).With("flag", true)
            .With("list", ListOf(-1, ListOf("x")));
        Assert.Equal([everyKind], await words.ExportAsync());
        var stored = Enumerable.Range(20, 180).Select(i => Point(i, i, i % 7, i % 10 == 0 ? -1 : 0.25f).With("n", i)).ToList();
        Assert.Equal(ById(stored), await shapes.ExportAsync());

        stored.Add(Point("new", 50, 1, 0));
        await shapes.UpsertAsync(stored[^1]);
        Expect.SameHits(
            BruteForce.Nearest(stored, [50, 0, 0], k: 10), (await shapes.SearchAsync([50, 0, 0], accuracy: Exact)).Hits);
    }

    /// <summary>Fixtures/format-1-kinds.tar.gz has one point of each other kind, and the settings that only they have.</summary>
    [Fact]
    public async Task A_directory_with_every_kind_of_data_opens_whole()
    {
        await using var server = new ServerProcess();
        DataFiles.Unpack(server.DataDirectory, "format-1-kinds");
        await server.StartAsync();

        await AssertHoldsKindsAsync(server.Connection, prefix: "");
    }

    [Fact]
    public async Task A_directory_of_format_1_becomes_format_2_and_keeps_old_points_beside_patched_ones()
    {
        await using var server = new InProcessServer();
        DataFiles.Unpack(server.DataDirectory);
        await server.StartAsync();
        var shapes = new TestCollection(server.Connection, "shapes");
        var stored = await shapes.ExportAsync();
        var maker = ObjectOf(("name", NullValue));

        await shapes.WriteAsync(Changes.Set(Changes.WithIds(stored[0].Id), "maker", maker));
        await server.StartAsync();

        stored[0].With("maker", maker);
        Assert.Equal(stored, await (shapes with { Connection = server.Connection }).ExportAsync());
        Assert.StartsWith("annserver store format 2\n", File.ReadAllText(Path.Combine(server.DataDirectory, "format")));
    }

    /// <summary>Fixtures/format-2.tar.gz has a checkpoint and a log to replay too, with patches and aliases in each.</summary>
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_directory_of_format_2_opens_whole(bool vectorsOnDisk)
    {
        await using var server = new InProcessServer { Settings = new() { VectorsOnDisk = vectorsOnDisk } };
        DataFiles.Unpack(server.DataDirectory, "format-2");
        await server.StartAsync();

        await FormatTwo.AssertHoldsAsync(server.Connection);
    }

    [Fact]
    public async Task A_directory_from_a_newer_release_is_refused_untouched()
    {
        using var directory = new TemporaryDirectory();
        DataFiles.Unpack(directory.Path);
        File.WriteAllText(directory.Combine("format"), "annserver store format 999\n");
        var before = DataFiles.Fingerprint(directory.Path);

        await Expect.RefusalAsync(1, LifetimeTests.Serve(directory.Path), "format 999", "release");

        Assert.Equal(before, DataFiles.Fingerprint(directory.Path));
    }

    internal static async Task AssertHoldsKindsAsync(ServerConnection connection, string prefix)
    {
        foreach (var (name, settings, stored, query, distance) in Kinds)
        {
            var collection = new TestCollection(connection, prefix + name);
            Assert.Equal(CollectionSettings.Parser.ParseJson(settings), (await collection.DescribeAsync()).Settings);
            Assert.Equal([Point("p", stored).With("n", 1)], await collection.ExportAsync());
            Assert.Equal(distance, Assert.Single(await collection.NearestAsync(query)).Distance);
        }
    }
}
