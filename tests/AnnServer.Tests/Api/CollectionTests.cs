namespace AnnServer.Tests.Api;

public sealed class CollectionTests(SharedServer server)
{
    private TestCollection Unused => new(server.Connection, TestCollection.UniqueName());

    [Fact]
    public async Task A_metric_and_a_dimension_are_enough_and_the_server_fills_in_the_index()
    {
        var collection = Unused;
        var settings = new CollectionSettings { Metric = Metric.Cosine, Dimension = 1 };

        var created = await collection.CreateAsync(settings);

        Assert.Equal((collection.Name, settings, 0ul), (created.Name, created.Settings, created.PointCount));
        Assert.NotEqual(HashFamily.Unspecified, created.ActiveIndex.Family);
        Assert.True(created.ActiveIndex is { Tables: > 0, HashesPerTable: > 0, HasBucketWidth: true, HasSeed: true });
        Assert.Equal(created.ActiveIndex, (await collection.DescribeAsync()).ActiveIndex);
    }

    [Fact]
    public async Task Settings_come_back_as_requested()
    {
        var index =
            new IndexSettings { Family = HashFamily.PStable, Tables = 5, HashesPerTable = 3, BucketWidth = 2.5, Seed = 0 };
        var settings =
            new CollectionSettings { Metric = Metric.Euclidean, DataKind = DataKind.Dense, Dimension = 7, Index = index };

        var created = await Unused.CreateAsync(settings);

        Assert.Equal(settings, created.Settings);
        Assert.Equal(index, created.ActiveIndex);
    }

    [Fact]
    public async Task A_collection_is_listed_with_its_count_until_it_is_deleted()
    {
        var collection = await server.CreateWithAsync(Point("a", 1), Point("b", 2));
        var listed = Assert.Single(await ListAsync(), entry => entry.Name == collection.Name);
        Assert.True(listed is { PointCount: 2, MemoryBytes: > 0 });

        await collection.DropAsync();

        Assert.DoesNotContain(await ListAsync(), entry => entry.Name == collection.Name);
    }

    [Fact]
    public async Task A_taken_name_is_refused_and_a_freed_one_starts_empty()
    {
        var collection = await server.CreateWithAsync(Point("a", 1));
        var settings = new CollectionSettings { Metric = Metric.Cosine, Dimension = 3 };

        await Expect.StatusAsync(StatusCode.AlreadyExists, collection.CreateAsync(settings), collection.Name);
        Assert.Equal(1, await collection.CountAsync());
        await collection.DropAsync();
        await collection.CreateAsync(settings);

        Assert.Empty(await collection.ExportAsync());
    }

    [Fact]
    public async Task Every_rpc_names_a_collection_that_it_cannot_find()
    {
        var missing = Unused;
        Task[] calls =
        [
            missing.DescribeAsync(), missing.DropAsync(), missing.UpsertAsync(Point("a", 1)), missing.DeleteAsync("a"),
            missing.GetAsync("a"), missing.ExportAsync(), missing.SearchAsync([1]), missing.FindNearAsync([1], 1),
            missing.FindWithinAsync(Dense(1), 1), missing.FindPairsAsync(new()), missing.UpdateIndexAsync(new()),
        ];
        foreach (var call in calls) await Expect.StatusAsync(StatusCode.NotFound, call, missing.Name);
    }

    [Theory]
    [InlineData("""{"dimension": 2}""", "metric")]
    [InlineData("""{"metric": 99, "dimension": 2}""", "metric")]
    [InlineData("""{"metric": 1}""", "dimension")]
    [InlineData("""{"metric": 1, "dimension": 4294967295}""", "65536")]
    [InlineData("""{"metric": 1, "dimension": 2, "tokenizer": {"words": 1}}""", "tokenizer")]
    [InlineData("""{"metric": 1, "dimension": 2, "index": {"tables": 0}}""", "tables")]
    [InlineData("""{"metric": 1, "dimension": 2, "index": {"hashes_per_table": 1000}}""", "hashes_per_table")]
    [InlineData("""{"metric": 1, "dimension": 2, "index": {"family": "HASH_FAMILY_MIN_HASH"}}""", "family")]
    [InlineData("""{"metric": 2, "dimension": 2, "index": {"bucket_width": "NaN"}}""", "bucket_width")]
    [InlineData("""{"metric": 5, "dimension": 8, "index": {"family": 8}}""", "use HASH_FAMILY_BIT_SAMPLING.")]
    [InlineData("""{"metric": 3, "dimension": 8, "index": {"family": 1}}""", "use HASH_FAMILY_P_STABLE.")]
    [InlineData("""{"metric": 3, "data_kind": "DATA_KIND_SPARSE"}""", "use DATA_KIND_DENSE.")]
    [InlineData("""{"metric": 5}""", "dimension")]
    [InlineData("""{"metric": 6, "dimension": 2}""", "no dimension")]
    [InlineData("""{"metric": 6, "tokenizer": {"characters": 0}}""", "tokenizer.characters")]
    [InlineData("""{"metric": 6, "tokenizer": {"words": 4294967295}}""", "4294967295")]
    [InlineData("""{"metric": 6, "index": {"lifted_dimension": 8}}""", "lifted_dimension")]
    [InlineData("""{"metric": 1, "dimension": 2, "index": {"lifted_dimension": 129}}""", "1 to 128")]
    [InlineData("""{"metric": 1, "dimension": 2, "index": {"projected_dimension": 16}}""", "CROSS_POLYTOPE_FAST")]
    [InlineData("""{"metric": 1, "dimension": 2, "index": {"family": 4, "projected_dimension": 18}}""", "multiple of 4")]
    [InlineData("""{"metric": 1, "dimension": 2000, "index": {"family": 2, "tables": 256}}""", "67108864")]
    [InlineData(null, "settings")]
    public async Task Bad_settings_are_refused_by_name_and_create_nothing(string? json, string fragment)
    {
        var collection = Unused;
        await Expect.InvalidAsync(
            collection.CreateAsync(json is null ? null : CollectionSettings.Parser.ParseJson(json)), fragment);
        await Expect.StatusAsync(StatusCode.NotFound, collection.DescribeAsync());
    }

    [Fact]
    public async Task A_name_in_an_error_is_escaped_and_shortened()
    {
        var hostile = new TestCollection(server.Connection, "line\nbreak\u001b[31m" + new string('x', 100_000));

        var error = await Assert.ThrowsAsync<RpcException>(hostile.DescribeAsync);

        Assert.Contains("break", error.Status.Detail);
        Assert.DoesNotContain(error.Status.Detail, char.IsControl);
        Assert.InRange(error.Status.Detail.Length, 1, 500);
    }

    private async Task<IList<Collection>> ListAsync() =>
        (await server.Connection.Collections.ListCollectionsAsync(new(), Options)).Collections;
}
