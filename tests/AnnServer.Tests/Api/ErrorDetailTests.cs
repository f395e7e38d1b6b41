using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using AnnServer.Engine;
using AnnServer.Wire;
using Google.Protobuf;
using Google.Rpc;

namespace AnnServer.Tests.Api;

public sealed class ErrorDetailTests(SharedServer server)
{
    private const string Good = """{"id": "a", "data": {"dense": {"values": [1, 2]}}}""";

    [Theory]
    [InlineData("Upsert", """{"points": [{"id": "b", "data": {"dense": {"values": [1]}}}]}""", "INVALID_FIELD", "points[0].data")]
    [InlineData("Upsert", """{"points": [{"id": ""}]}""", "INVALID_FIELD", "points[0].id")]
    [InlineData("Search", """{"queries": [{"id": "a"}], "k": 0}""", "INVALID_FIELD", "k")]
    [InlineData("Search", """{"queries": [{"id": "a"}, {}]}""", "INVALID_FIELD", "queries[1]")]
    [InlineData("Search", """{"queries": [{"data": {"text": "a"}}]}""", "INVALID_FIELD", "queries[0].data")]
    [InlineData("Search", """{"queries": [{"id": "a"}, {"id": "gone"}]}""", "POINT_NOT_FOUND", "queries[1].id")]
    [InlineData("FindWithin", """{"query": {"id": "a"}, "radius": -1}""", "INVALID_FIELD", "radius")]
    [InlineData("Export", """{"filter": {"all": {"filters": [{}]}}}""", "INVALID_FIELD", "filter.all.filters[0]")]
    [InlineData("Get", """{"collection": "no-such-collection"}""", "COLLECTION_NOT_FOUND", null)]
    public async Task A_failure_has_the_same_reason_and_field_over_gRPC_and_as_JSON(
        string rpc, string json, string reason, string? field)
    {
        var collection = await server.CreateWithAsync(Point("a", 1, 2));
        var request = JsonNode.Parse(json)!.AsObject();
        request.TryAdd("collection", collection.Name);
        var method = Rpcs.Named(rpc);
        var bytes = method.InputType.Parser.ParseJson(request.ToJsonString()).ToByteArray();

        var failure = await Assert.ThrowsAsync<RpcException>(
            () => server.Connection.Channel.CallAsync(method.Path(), bytes, Options));
        var details = failure.GetRpcStatus()!;
        var error = await FailureAsJsonAsync(rpc, request.ToJsonString());

        Assert.Equal((reason, "annserver"), (details.GetDetail<ErrorInfo>().Reason, details.GetDetail<ErrorInfo>().Domain));
        Assert.Equal(field, details.GetDetail<BadRequest>()?.FieldViolations.Single().Field);
        Assert.Equal((reason, field, details.Message), ($"{error["reason"]}", (string?)error["field"], $"{error["message"]}"));
    }

    [Theory]
    [InlineData("""{"metadata": {"tenant": "t1"}}""", """points[1].metadata["tenant"]""", """such as {"text": "t1"}""")]
    [InlineData("""{"metadata": {"n": 7}}""", """points[1].metadata["n"]""", """such as {"integer": 7}""")]
    [InlineData("""{"metadata": {"n": 0.5}}""", """points[1].metadata["n"]""", """such as {"number": 0.5}""")]
    [InlineData("""{"metadata": {"tags": ["a"]}}""", """points[1].metadata["tags"]""", "list")]
    [InlineData("""{"data": {"dense": [1, 2]}}""", "points[1].data.dense", "whose fields are values")]
    [InlineData("""{"data": {"dense": {"values": [1, "x"]}}}""", "points[1].data.dense.values", "x")]
    [InlineData("""{"vector": [1, 2]}""", "points[1]", "It has id, data, metadata")]
    public async Task JSON_that_does_not_fit_the_message_gets_its_field_and_a_hint(string point, string field, string hint)
    {
        var error = await FailureAsJsonAsync("Upsert", $$"""{"collection": "any", "points": [{{Good}}, {{point}}]}""");

        Assert.Equal(("INVALID_FIELD", field), ($"{error["reason"]}", $"{error["field"]}"));
        Assert.Contains(field, $"{error["message"]}");
        Assert.Contains(hint, $"{error["message"]}");
    }

    [Fact]
    public void The_manual_lists_every_reason_under_its_status()
    {
        var rows = Regex.Matches(Repository.Read("docs/api.md"), @"(?m)^\| `([A-Z_]+)` \| `([A-Z_]+)` \|");
        var listed = rows.Select(row => (row.Groups[1].Value, row.Groups[2].Value.Replace("_", "")));
        var actual = Enum.GetValues<ErrorReason>().Select(one => (one.ToWire(), $"{one.Kind().ToWire()}".ToUpperInvariant()));

        Assert.Equal(actual.Order(), listed.Order());
    }

    private async Task<JsonNode> FailureAsJsonAsync(string rpc, string json)
    {
        using var http = Rpcs.NewHttpClient(server.HttpAddress);
        using var response = await http.PostAsync(Rpcs.Named(rpc), Encoding.UTF8.GetBytes(json));
        Assert.False(response.IsSuccessStatusCode);
        return JsonNode.Parse(await response.Content.ReadAsStringAsync(Cancellation))!;
    }
}
