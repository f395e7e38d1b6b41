using System.Text;
using System.Text.RegularExpressions;
using AnnServer.Tests.Documents;
using AnnServer.Tests.Durability;
using static AnnServer.Tests.Documents.Changes;

namespace AnnServer.Tests.Api.Documents;

/// <summary>Keys that are bound to a filter, and keys that reach a collection by an alias.</summary>
public sealed class TenantKeyTests(TenantServer server) : IClassFixture<TenantServer>, IDisposable
{
    private const string Settings = """
        {"metric": 2, "dimension": 1, "index": {"seed": 1}, "vectors": {"body": {"metric": 7}}}
        """;

    private readonly ServerConnection _tenant = new(server.Connection.Address, TenantServer.Acme);

    /// <summary>The even ids are the tenant's. Of the odd ones, some are another's and some are nobody's.</summary>
    private static Point[] Stored { get; } =
        [.. Enumerable.Range(0, 10).Select(id => PointOf(id, id % 2 == 0 ? "acme" : id < 6 ? "rival" : null))];

    private static Point[] Own => [.. Stored.Where((_, id) => id % 2 == 0)];

    private static Point[] Foreign => [.. Stored.Except(Own)];

    public void Dispose() => _tenant.Dispose();

    [Fact]
    public async Task Every_read_answers_as_if_the_collection_held_only_the_tenants_points()
    {
        const string Wide = """ "filter": {"any": {"filters": [{"exists": "n"}, {"negate": {"exists": "tenant"}}]}}""";
        const string Exactly = """ "accuracy": {"guaranteedRecall": 1}""";
        const string Near = """ "data": {"dense": {"values": [3]}}""";
        (string Rpc, string Fields)[] reads =
        [
            ("Get", """ "ids": ["1", "2", "7", "8"]"""),
            ("Export", ""), ("Export", Wide), ("Count", ""), ("Count", Wide),
            ("Facet", """ "key": "tenant" """), ("Facet", $""" "key": "n", {Wide}"""),
            ("Scroll", """ "limit": 2"""), ("Scroll", $""" "limit": 2, "orderBy": "n", "descending": true, {Wide}"""),
            ("Search", $$""" "queries": [{ {{Near}} }, {"id": "2"}], "include": [1, 2], {{Exactly}}"""),
            ("Search", """ "queries": [{"id": "3"}]"""),
            ("FindNear", $$""" "query": { {{Near}} }, "radius": 0.5, "failureProbability": 0"""),
            ("FindNear", """ "query": {"id": "3"}, "radius": 9"""),
            ("FindWithin", $$""" "query": { {{Near}} }, "radius": 4, {{Exactly}}, {{Wide}}"""),
            ("FindWithin", """ "query": {"id": "3"}, "radius": 9"""),
            ("FindPairs", $""" "radius": 1, {Exactly}"""),
            ("Query", $$""" "searches": [{ {{Near}} }, {"id": "2", {{Wide}} }], "select": {"parts": [1, 2]}"""),
            ("Query", $$""" "searches": [{ {{Near}} }], "grouping": {"key": "tenant", "size": 9}"""),
            ("Query", $$""" "searches": [{ {{Near}} }], "diversity": {}"""),
            ("Query", """ "searches": [{"vector": "body", "data": {"text": "chunk"}}], "fusion": {}"""),
            ("Query", """ "searches": [{"id": "3"}]"""),
            ("Query", """ "searches": [{"vector": "body", "id": "3"}]"""),
            ("Query", """ "searches": [{"examples": {"like": [{"id": "2"}], "unlike": [{"id": "3"}]}}]"""),
        ];
        var (shared, alone) = (await CreateAsync(Stored), await CreateAsync(Own));

        foreach (var (rpc, fields) in reads)
        {
            var expected = await ReadAsync(rpc, alone, fields, TenantServer.Admin);
            Assert.Equal(expected, await ReadAsync(rpc, shared, fields, TenantServer.Acme));
        }

        // A new RPC on a collection must be added above, or be tested below and named here.
        var onCollections =
            Rpcs.All.Where(rpc => rpc.InputType.FindFieldByName("collection") is not null).Select(rpc => rpc.Name);
        Assert.Equal(["Delete", "InspectIndex", "Upsert", "Write"], onCollections.Except(reads.Select(read => read.Rpc)).Order());
    }

    [Fact]
    public async Task A_join_of_two_collections_takes_only_the_tenants_points_from_each()
    {
        var (first, second) = (await CreateAsync(Stored), await CreateAsync(Stored));

        var pairs = await AsTenant(first).FindPairsAsync(new() { OtherCollection = second.Name, Radius = 1, Accuracy = Exact });

        Assert.Equal(Own.Select(point => (point.Id, point.Id)), pairs.Select(pair => (pair.Id, pair.OtherId)));
    }

    [Fact]
    public async Task Nothing_describes_or_copies_the_points_of_others()
    {
        var collection = await CreateAsync(Stored);

        var described = await AsTenant(collection).DescribeAsync();
        var listed = (await _tenant.Collections.ListCollectionsAsync(new(), Options)).Collections;

        Assert.Equal(CollectionSettings.Parser.ParseJson(Settings), described.Settings);
        Assert.All(listed.Append(described),
            found => Assert.Equal(0ul, found.PointCount + found.PendingCount + found.MemoryBytes));
        Assert.All(
            listed.Append(described).SelectMany(found => found.Vectors.Values), vector => Assert.Equal(0ul, vector.PointCount));
        await Expect.StatusAsync(StatusCode.PermissionDenied, _tenant.BackupAsync(collection.Name));
        await Expect.StatusAsync(StatusCode.PermissionDenied, _tenant.BackupAsync());
        await Expect.StatusAsync(
            StatusCode.PermissionDenied,
            _tenant.Search.InspectIndexAsync(new() { Collection = collection.Name }, Options).ResponseAsync);
    }

    [Fact]
    public async Task Deletes_and_patches_skip_the_points_of_others()
    {
        var collection = await CreateAsync(Stored);
        var tenant = AsTenant(collection);
        var everything = Matching(new() { Exists = "n" });

        var counts = await tenant.WriteAsync(Set(everything, "a", 1), Set(WithIds("0", "1"), "b", 1), Delete(WithIds("0", "1")));
        Assert.Equal([5, 1, 1], counts);
        Assert.Equal(1, await tenant.DeleteAsync("2", "3"));
        Assert.Equal(1, await tenant.DeleteAsync(Match("n", 4, 5)));
        Assert.Equal(2, Assert.Single(await tenant.WriteAsync(Delete(everything))));

        Assert.Equal(Foreign, await collection.ExportAsync());
    }

    [Fact]
    public async Task A_write_that_would_reach_beyond_the_tenant_is_refused_whole()
    {
        var collection = await CreateAsync(Stored);
        var tenant = AsTenant(collection);
        var allowed = PointOf(20, "acme");
        Point[] forbidden =
            [PointOf(21, "rival"), PointOf(21, null), PointOf(2, "rival"), PointOf(1, "acme"), PointOf(7, "acme")];
        Change[] changes =
        [
            .. forbidden.Select(point => Upsert(point)),
            new() { Upsert = new() { Points = { PointOf(1, "acme") }, IfPresent = true } },
            Set(WithIds("2"), "tenant", "rival"),
            new() { Patch = new() { Points = WithIds("2"), RemoveKeys = { "tenant" } } },
            new() { Patch = new() { Points = Matching(Match("n", 2)), ClearMetadata = true } },
        ];

        foreach (var point in forbidden) await RefusedAsync(tenant.UpsertAsync(allowed, point));
        foreach (var change in changes) await RefusedAsync(tenant.WriteAsync(Upsert(allowed), Delete(WithIds("0")), change));
        Assert.Equal(Stored, await collection.ExportAsync());

        await tenant.UpsertAsync(allowed, PointOf(2, "acme"));
        Assert.Equal([allowed], await collection.GetAsync(allowed.Id));

        static Task RefusedAsync(Task write) => Expect.ReasonAsync(StatusCode.PermissionDenied, "POINT_NOT_ALLOWED", write);
    }

    [Fact]
    public async Task A_condition_tells_nothing_about_the_metadata_of_another_tenants_point()
    {
        var tenant = AsTenant(await CreateAsync(Stored));
        Task<Exception?> GuessAsync(int n) => Record.ExceptionAsync(() =>
            tenant.WriteAsync(new Change { Upsert = new() { Points = { PointOf(1, "acme") }, IfMatches = Match("n", n) } }))
                .AsTask();

        Assert.Equal((await GuessAsync(99))?.Message, (await GuessAsync(1))?.Message);
    }

    [Fact]
    public async Task A_limited_key_may_use_an_alias_if_its_list_has_the_alias_or_the_target()
    {
        foreach (var name in (string[])["listed", "unlisted"]) await server.Connection.CreateAsync(Settings, name);
        await server.Connection.AliasAsync(("listed-alias", "unlisted"), ("to-listed", "listed"), ("to-unlisted", "unlisted"));
        using var limited = new ServerConnection(server.Connection.Address, TenantServer.Limited);
        Task<int> CountAsync(string name) => new TestCollection(limited, name).CountAsync(filter: null);

        Assert.Equal((0, 0), (await CountAsync("listed-alias"), await CountAsync("to-listed")));
        await Expect.ReasonAsync(StatusCode.PermissionDenied, "COLLECTION_NOT_ALLOWED", CountAsync("to-unlisted"));
        await Expect.ReasonAsync(StatusCode.PermissionDenied, "COLLECTION_NOT_ALLOWED", CountAsync("unlisted"));
        await Expect.StatusAsync(StatusCode.PermissionDenied, limited.AliasAsync(("listed-alias", "listed")));

        await server.Connection.AliasAsync(("to-listed", "unlisted"));
        await Expect.ReasonAsync(StatusCode.PermissionDenied, "COLLECTION_NOT_ALLOWED", CountAsync("to-listed"));
    }

    [Theory]
    [InlineData("admin", """{"exists": "a"}""")]
    [InlineData("read", "{}")]
    [InlineData("read", """{"matches": {}}""")]
    [InlineData("read", """{"instant": {"key": "a", "gt": {"text": "noon"}}}""")]
    [InlineData("read", "\"acme\"")]
    [InlineData("read", "null")]
    public void A_key_file_with_a_bad_filter_is_refused(string role, string filter)
    {
        var file = Encoding.UTF8.GetBytes(
            $$"""{"keys": [{"key": "0123456789abcdef", "role": "{{role}}", "filter": {{filter}} }]}""");

        var refusal = Assert.Throws<FormatException>(() => AnnServer.Access.KeyFile.Parse(file));

        Assert.Contains("keys[0]", refusal.Message);
        Assert.Contains("filter", refusal.Message);
    }

    private static Point PointOf(int id, string? tenant)
    {
        var point = new Point(Point(id, id).With("n", id)) { Vectors = { ["body"] = Text("a chunk") } };
        return tenant is null ? point : point.With("tenant", tenant);
    }

    private TestCollection AsTenant(TestCollection collection) => collection with { Connection = _tenant };

    private async Task<TestCollection> CreateAsync(Point[] points)
    {
        var collection = await server.Connection.CreateAsync(Settings);
        await collection.UpsertAsync(points);
        return collection;
    }

    /// <summary>The reply or the error as JSON, without the collection's name or the count of the work done.</summary>
    private async Task<string> ReadAsync(string rpc, TestCollection collection, string fields, string key)
    {
        using var http = Rpcs.NewHttpClient(server.HttpAddress);
        var request = $$"""{"collection": "{{collection.Name}}"{{(fields == "" ? "" : ",")}} {{fields}} }""";
        using var response = await http.PostAsync(Rpcs.Named(rpc), Encoding.UTF8.GetBytes(request), key);
        var reply = await response.Content.ReadAsStringAsync(Cancellation);
        Assert.True(
            response.IsSuccessStatusCode || reply.Contains("POINT_NOT_FOUND", StringComparison.Ordinal), $"{request}: {reply}");

        // Exports and joins stream in no order, and in any number of messages.
        return rpc is "Export" or "FindPairs"
            ? string.Join(' ', Regex.Matches(reply, "\"id\": *\"[^\"]*\"").Select(id => id.Value).Order())
            : Regex.Replace(reply, $"\"stats\": *{{[^}}]*}}|{collection.Name}", "");
    }
}
