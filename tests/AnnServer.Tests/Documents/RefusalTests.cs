using System.Text.Json.Nodes;
using AnnServer.Tests.Documents;
using AnnServer.Tests.Durability;
using Google.Protobuf;
using Google.Rpc;

namespace AnnServer.Tests.Api.Documents;

/// <summary>Bad input gets a reason and a field, and changes nothing.</summary>
public sealed class RefusalTests(SharedServer server)
{
    private const string Settings = """
        {"metric": 2, "dimension": 2, "vectors": {"body": {"metric": 7}, "hash": {"metric": 5, "dimension": 8}}}
        """;

    private const string A = """ "points": {"ids": {"ids": ["a"]}}""";
    private const string Near = """{"id": "a"}""";
    private const string Origin = """{"lat": 0, "lon": 0}""";

    private static readonly Point[] Stored =
    [
        new(Point("a", 1, 2)) { Vectors = { ["body"] = Text("red fox"), ["hash"] = Bits(1) } },
        new() { Id = "bare" },
    ];

    [Theory]
    [InlineData("{}", "")]
    [InlineData("""{"delete": {}}""", ".delete")]
    [InlineData("""{"delete": {"filter": {"all": {}}}}""", ".delete.filter")]
    [InlineData("""{"patch": {"clearMetadata": true}}""", ".patch.points")]
    [InlineData($$"""{"patch": { {{A}}, "expiresAt": "tomorrow"} }""", ".patch.expires_at")]
    [InlineData($$"""{"patch": { {{A}}, "setMetadata": {"n": {"number": "NaN"} } } }""", ".patch.set_metadata")]
    [InlineData($$"""{"patch": { {{A}}, "setMetadata": {"n": {} } } }""", ".patch.set_metadata")]
    [InlineData($$"""{"patch": { {{A}}, "setVectors": {"absent": {"text": "a"} } } }""", ".patch.set_vectors")]
    [InlineData($$"""{"patch": { {{A}}, "setVectors": {"": {"dense": {"values": [1]} } } } }""", ".patch.set_vectors")]
    [InlineData($$"""{"patch": { {{A}}, "removeVectors": ["absent"]} }""", ".patch.remove_vectors")]
    [InlineData("""{"upsert": {"points": [{"id": ""}]}}""", ".upsert.points[0].id")]
    [InlineData("""{"upsert": {"points": [{"id": "b", "expiresAt": "2030-02-30T00:00:00Z"}]}}""", ".upsert.points[0].expires_at")]
    [InlineData("""{"upsert": {"points": [{"id": "b", "vectors": {"absent": {"text": "a"}}}]}}""", ".upsert.points[0].vectors")]
    [InlineData("""{"upsert": {"points": [{"id": "b", "vectors": {"hash": {"text": "a"}}}]}}""", ".upsert.points[0].vectors")]
    [InlineData("""{"upsert": {"points": [{"id": "b"}], "ifMatches": {}}}""", ".upsert.if_matches")]
    public Task A_bad_change_refuses_the_good_one_before_it(string change, string field) => RefuseAsync(
        "Write", $$"""{"changes": [{"delete": {"ids": {"ids": ["a"]} } }, {{change}}]}""", "INVALID_FIELD", $"changes[1]{field}");

    [Theory]
    [InlineData("""{"instant": {"key": "t", "gt": {"text": "noon"}}}""", "instant")]
    [InlineData("""{"instant": {"key": "t", "gt": {"integer": 5}}}""", "instant")]
    [InlineData("""{"expiresBy": "noon"}""", "expires_by")]
    [InlineData("""{"words": {"key": "a", "text": "?!"}}""", "words")]
    [InlineData("""{"valueCount": {"key": "a"}}""", "value_count")]
    [InlineData("""{"element": {"key": "a"}}""", "element")]
    [InlineData("""{"match": {"key": "a", "values": [{"object": {}}]}}""", "match")]
    [InlineData("""{"geoRadius": {"key": "a", "metres": 1}}""", "geo_radius")]
    [InlineData("""{"geoRadius": {"key": "a", "centre": {"lat": 91}, "metres": 1}}""", "geo_radius")]
    [InlineData($$"""{"geoRadius": {"key": "a", "centre": {{Origin}}, "metres": -1} }""", "geo_radius")]
    [InlineData($$"""{"geoBox": {"key": "a", "southWest": {{Origin}} } }""", "geo_box")]
    [InlineData($$"""{"geoBox": {"key": "a", "southWest": {{Origin}}, "northEast": {"lon": "NaN"} } }""", "geo_box")]
    public async Task A_bad_condition_is_named(string filter, string condition) => Assert.Contains(
        condition, await RefuseAsync("Count", $$"""{"filter": {"negate": {{filter}} } }""", "INVALID_FIELD", "filter.negate"));

    [Theory]
    [InlineData("Facet", """{"key": "a", "limit": 0}""", "limit")]
    [InlineData("Facet", """{"key": "a", "limit": 4000000000}""", "limit")]
    [InlineData("Scroll", """{"limit": 0}""", "limit")]
    [InlineData("Scroll", """{"descending": true}""", "descending")]
    [InlineData("Scroll", """{"start": {"value": {"integer": 1}}}""", "start.value")]
    [InlineData("Scroll", """{"orderBy": "n", "start": {"id": "a"}}""", "start.value")]
    [InlineData("Scroll", """{"orderBy": "n", "start": {"value": {"list": {}}}}""", "start.value")]
    [InlineData("Get", """{"ids": ["a"], "select": {"parts": [1], "vectors": ["absent"]}}""", "select.vectors")]
    [InlineData("Search", $$"""{"queries": [{{Near}}], "vector": "absent"}""", "vector")]
    [InlineData("Query", "{}", "searches")]
    [InlineData("Query", $$"""{"searches": [{{Near}}, {}]}""", "searches[1]")]
    [InlineData("Query", """{"searches": [{"id": "a", "vector": "absent"}]}""", "searches[0].vector")]
    [InlineData("Query", """{"searches": [{"data": {"text": "a"}}]}""", "searches[0].data")]
    [InlineData("Query", """{"searches": [{"id": "a", "candidates": 0}]}""", "searches[0].candidates")]
    [InlineData("Query", """{"searches": [{"id": "a", "weight": "NaN"}]}""", "searches[0].weight")]
    [InlineData("Query", """{"searches": [{"id": "a", "maxDistance": "NaN"}]}""", "searches[0].max_distance")]
    [InlineData("Query", """{"searches": [{"id": "a", "idf": true}]}""", "searches[0].idf")]
    [InlineData("Query", """{"searches": [{"id": "a", "filter": {}}]}""", "searches[0].filter")]
    [InlineData("Query", $$"""{"searches": [{"examples": {"unlike": [{{Near}}]} }]}""", "searches[0]")]
    [InlineData("Query", $$"""{"searches": [{{Near}}], "limit": 0}""", "limit")]
    [InlineData("Query", $$"""{"searches": [{{Near}}], "offset": 4294967295}""", "offset")]
    [InlineData("Query", $$"""{"searches": [{{Near}}], "fusion": {"method": 9} }""", "fusion.method")]
    [InlineData("Query", $$"""{"searches": [{{Near}}], "fusion": {"rankConstant": -1} }""", "fusion.rank_constant")]
    [InlineData("Query", $$"""{"searches": [{{Near}}], "grouping": {"key": "a", "size": 0} }""", "grouping.size")]
    [InlineData("Query", $$"""{"searches": [{{Near}}], "diversity": {"weight": 1.5} }""", "diversity.weight")]
    [InlineData("Query", $$"""{"searches": [{{Near}}], "diversity": {"vector": "absent"} }""", "diversity.vector")]
    [InlineData("Query", $$"""{"searches": [{{Near}}], "grouping": {"key": "a"}, "diversity": {} }""", "diversity")]
    public Task A_bad_read_names_its_field(string rpc, string json, string field) =>
        RefuseAsync(rpc, json, "INVALID_FIELD", field);

    [Theory]
    [InlineData("Query", """{"searches": [{"id": "gone"}]}""", "searches[0].id")]
    [InlineData("Query", $$"""{"searches": [{"examples": {"like": [{{Near}}, {"id": "gone"}]} }]}""",
        "searches[0].examples.like[1]")]
    [InlineData("Search", """{"queries": [{"id": "bare"}]}""", "queries[0].id")]
    public Task A_stored_query_needs_its_point_and_that_points_vector(string rpc, string json, string field) =>
        RefuseAsync(rpc, json, "POINT_NOT_FOUND", field);

    [Theory]
    [InlineData("Search", $$"""{"vector": "body", "queries": [{{Near}}]}""")]
    [InlineData("FindNear", $$"""{"vector": "body", "query": {{Near}} }""")]
    [InlineData("FindWithin", $$"""{"vector": "body", "query": {{Near}} }""")]
    [InlineData("FindPairs", """{"vector": "body"}""")]
    [InlineData("InspectIndex", """{"vector": "body"}""")]
    public Task Only_a_query_searches_under_BM25(string rpc, string json) => RefuseAsync(rpc, json, "UNSUPPORTED_BY_METRIC", "");

    [Theory]
    [InlineData("""{"metric": 7, "dimension": 3}""", "settings.dimension")]
    [InlineData("""{"metric": 2, "dimension": 3, "stemming": 1}""", "settings.stemming")]
    [InlineData("""{"vectors": {"": {"metric": 7}}}""", "settings.vectors")]
    [InlineData("""{"vectors": {"image": {"metric": 2}}}""", "settings.vectors")]
    [InlineData("""{"metric": 2, "dimension": 3, "index": {"family": "HASH_FAMILY_INVERTED"}}""", "settings.index")]
    public Task Bad_settings_are_named(string settings, string field) =>
        CheckAsync(
            "CreateCollection", JsonNode.Parse($$"""{"name": "refused", "settings": {{settings}} }""")!, "INVALID_FIELD", field);

    [Fact]
    public async Task A_patch_that_makes_one_point_too_large_refuses_the_whole_request()
    {
        var half = new string('x', 600_000);
        Point[] points = [.. Enumerable.Range(0, 9).Select(id => Point(id, id).With("first", id == 7 ? half : ""))];
        var collection = await server.CreateWithAsync(points);

        await Expect.InvalidAsync(
            collection.WriteAsync(
                Changes.Delete(Changes.WithIds("0")), Changes.Set(Changes.WithIds(points.Ids()), "second", half)),
            "metadata");

        Assert.Equal(points, await collection.ExportAsync());
    }

    [Fact]
    public async Task An_object_in_metadata_counts_as_two_levels_of_depth()
    {
        var collection = await server.CreateAsync(dimension: 1);
        var deepest = Point("a", 1)
            .With("key", Enumerable.Range(0, 16).Aggregate(Value(1), (inner, _) => ObjectOf(("x", inner))));
        await collection.UpsertAsync(deepest);

        await Expect.InvalidAsync(
            collection.UpsertAsync(Point("a", 1).With("key", ObjectOf(("x", deepest.Metadata["key"])))), "32");
        var deeper = Changes.Set(Changes.WithIds("a"), "key", deepest.Metadata["key"]);
        deeper.Patch.Within.Add("outer");
        await Expect.InvalidAsync(collection.WriteAsync(deeper), "32");

        Assert.Equal([deepest], await collection.ExportAsync());
    }

    [Fact]
    public async Task An_upsert_needs_the_only_vector_but_a_point_that_a_patch_left_without_it_is_restored()
    {
        var collection = await server.CreateWithAsync(Point("a", 1));
        var copy = collection with { Name = TestCollection.UniqueName() };

        await Expect.InvalidAsync(collection.WriteAsync(Changes.Upsert(new Point { Id = "a" })));
        await collection.PatchAsync(new() { Points = Changes.WithIds("a"), RemoveVectors = { "" } });
        await server.Connection.RestoreAsync(await server.Connection.BackupAsync(collection.Name), (collection.Name, copy.Name));

        Assert.Equal([new Point { Id = "a" }], await copy.ExportAsync());
        Assert.Empty((await copy.SearchAsync([1])).Hits);
    }

    private async Task<string> RefuseAsync(string rpc, string json, string reason, string field)
    {
        var collection = await server.CreateWithAsync(Settings, Stored);
        var request = JsonNode.Parse(json)!;
        request["collection"] = collection.Name;

        var message = await CheckAsync(rpc, request, reason, field);

        Assert.Equal(Stored, await collection.ExportAsync());
        await collection.DropAsync();
        return message;
    }

    /// <summary>Returns the error's message. The server may name a part of <paramref name="field"/>.</summary>
    private async Task<string> CheckAsync(string rpc, JsonNode request, string reason, string field)
    {
        var method = Rpcs.Named(rpc);
        var bytes = method.InputType.Parser.ParseJson(request.ToJsonString()).ToByteArray();

        var failure = await Assert.ThrowsAsync<RpcException>(
            () => server.Connection.Channel.CallAsync(method.Path(), bytes, Options));

        var details = failure.GetRpcStatus()!;
        var named = details.GetDetail<BadRequest>()?.FieldViolations[0].Field ?? "";
        var actual = (details.GetDetail<ErrorInfo>().Reason, Field: named);
        Assert.True(
            actual.Reason == reason && named.StartsWith(field, StringComparison.Ordinal), $"Got {actual}: {details.Message}");
        return details.Message;
    }
}
