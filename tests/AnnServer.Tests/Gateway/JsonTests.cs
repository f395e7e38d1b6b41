using System.Net;
using System.Text;
using System.Text.Json.Nodes;

namespace AnnServer.Tests.Gateway;

public sealed class JsonTests(SharedServer server) : IDisposable
{
    private readonly HttpClient _http = Rpcs.NewHttpClient(server.HttpAddress);

    public void Dispose() => _http.Dispose();

    [Fact]
    public async Task A_point_sent_as_json_is_the_same_over_grpc_and_back()
    {
        var collection = await server.CreateAsync(dimension: 2);
        var point = Point("</script>\n\"é", 0.1f, float.Epsilon).With("n", (1L << 53) + 1);

        await PostAsync("Upsert", $$$$"""
            {"collection": "{{{{collection.Name}}}}", "points": [{"id": "</script>\n\"é",
              "data": {"dense": {"values": [0.1, 1e-45]}}, "metadata": {"n": {"integer": "9007199254740993"} } }]}
            """);
        var search = new SearchRequest { Collection = collection.Name, Include = { Part.Data, Part.Metadata } };
        search.Queries.Add(new Query { Data = point.Data });
        var found = await PostAsync("Search", $"{search}");

        Assert.Equal([point], await collection.ExportAsync());
        Assert.Equal(point, SearchResponse.Parser.ParseJson(found).Results[0].Hits[0].Point);
        Assert.Equal(0, (double)JsonNode.Parse(found)!["results"]![0]!["hits"]![0]!["distance"]!);
    }

    [Fact]
    public async Task A_stream_has_one_message_to_a_line()
    {
        var points = Points(new Vectors(dimension: 3, seed: 1).Next(9_000));
        var collection = await server.CreateWithAsync(points);

        var lines = (await PostAsync("Export", $$"""{"collection": "{{collection.Name}}"}""")).TrimEnd().Split('\n');

        Assert.True(lines.Length > 1);
        Assert.Equal(ById(points), ById(lines.SelectMany(line => ExportResponse.Parser.ParseJson(line).Points)));
    }

    [Fact]
    public async Task Every_rpc_gives_the_same_answer_to_an_empty_request_as_over_grpc()
    {
        // These two would read every other test's collections.
        foreach (var method in Rpcs.All.Where(method => method.Name is not ("Backup" or "ListCollections")))
        {
            var grpc = await server.Connection.Channel.SendAsync(method, "{}");
            var json = await _http.SendAsync(method, "{}");
            Assert.Equal((grpc.StatusCode, grpc.Detail), (json.StatusCode, json.Detail));
        }
    }

    [Theory]
    [InlineData("{\n\"name\": 'a'}", 400, "not valid JSON at line 2, column 9")]
    [InlineData("""{"nmae": "a"}""", 400, "Unknown field: nmae")]
    [InlineData("""{"name": 5}""", 400, "not a valid GetCollectionRequest")]
    [InlineData("""{"name": "a"} {}""", 400, "line 1, column 15")]
    [InlineData("""{"name": "é"}""", 400, "is not UTF-8")]
    [InlineData("""{"name": "absent"}""", 404, "no collection named \"absent\"")]
    public async Task A_failure_has_an_http_status_and_names_its_cause(string body, int status, string cause)
    {
        using var response = await _http.PostAsync(Rpcs.Named("GetCollection"), Encoding.Latin1.GetBytes(body));

        Assert.Equal((HttpStatusCode)status, response.StatusCode);
        Assert.Contains(cause, (await response.ReadStatusAsync()).Detail);
    }

    [Fact]
    public async Task A_file_with_a_byte_order_mark_or_in_utf16_is_read()
    {
        foreach (var encoding in new[] { Encoding.UTF8, Encoding.Unicode })
        {
            using var response =
                await _http.PostAsync(Rpcs.Named("GetLimits"), [.. encoding.Preamble, .. encoding.GetBytes("{}\r\n")]);
            Assert.Equal(HttpStatusCode.OK, response.StatusCode);
        }
    }

    [Fact]
    public async Task The_openapi_document_has_every_rpc_and_describes_a_real_reply()
    {
        var document = JsonNode.Parse(await _http.GetStringAsync("/openapi.json", Cancellation))!;
        var collection = await server.CreateWithAsync(Point("a", 1).With("list", ListOf(1, 2.5, "text", true)));
        var reply = JsonNode.Parse(await PostAsync("Search", $$"""
            {"collection": "{{collection.Name}}", "queries": [{"data": {"dense": {"values": [0]} } }], "include": [1, 2]}
            """));
        var search = document["paths"]![Rpcs.Named("Search").Path()]!["post"]!;

        Assert.Equal(
            Rpcs.All.Select(method => method.Path()).Order(), document["paths"]!.AsObject().Select(path => path.Key).Order());
        Assert.StartsWith("The k nearest points", $"{search["description"]}");
        Conform(reply!, search["responses"]!["200"]!["content"]!["application/json"]!["schema"]!);

        void Conform(JsonNode value, JsonNode schema)
        {
            if (schema["$ref"] is { } name) schema = document["components"]!["schemas"]![$"{name}".Split('/')[^1]]!;
            var kind = $"{value.GetValueKind()}".ToLowerInvariant().Replace("true", "boolean");
            Assert.Equal($"{schema["type"]}".Replace("integer", "number"), kind);
            foreach (var item in value as JsonArray ?? []) Conform(item!, schema["items"]!);
            foreach (var (key, member) in value as JsonObject ?? [])
                Conform(member!, schema["additionalProperties"] ?? schema["properties"]![key]!);
        }
    }

    private async Task<string> PostAsync(string rpc, string json)
    {
        using var response = await _http.PostAsync(Rpcs.Named(rpc), Encoding.UTF8.GetBytes(json));
        var body = await response.Content.ReadAsStringAsync(Cancellation);
        Assert.True(response.IsSuccessStatusCode, body);
        return body;
    }
}
