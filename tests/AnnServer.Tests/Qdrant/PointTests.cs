using System.Text.Json;
using AnnServer.Qdrant.Rest;
using static AnnServer.Tests.Qdrant.Rest;

namespace AnnServer.Tests.Qdrant;

public sealed class PointTests(QdrantServer server) : IClassFixture<QdrantServer>
{
    private const string Plane = "{'vectors': {'size': 2, 'distance': 'Cosine'}}";
    private const string Uuid = "0a1b2c3d-0000-4000-8000-00000000000f";

    [Fact]
    public async Task A_point_comes_back_with_its_payload_exact_and_its_id_and_vector_normalised()
    {
        const string Payload = "{'whole': 10, 'float': 10.0, 'huge': 18446744073709551615, 'in': {'list': [null, 'é', true]}}";
        var id = Uuid.ToUpperInvariant().Replace("-", "");
        var rest = await server.CreateAsync(Plane, $"[{{'id': '{id}', 'vector': {{'': [3, 4]}}, 'payload': {Payload}}}]");

        var point = await rest.CallAsync($"GET /points/{Uuid}");

        AssertJson($"{{'id': '{Uuid}', 'payload': {Payload}, 'vector': [0.6, 0.8]}}", point);
        await rest.RefusesAsync(404, "No point with id", "GET /points/7");
        await rest.RefusesAsync(400, "UUID", "PUT /points", "{'points': [{'id': '7', 'vector': [1, 1]}]}");
        await rest.RefusesAsync(400, "dimension", "PUT /points", "{'points': [{'id': 7, 'vector': [1]}]}");
    }

    [Fact]
    public async Task A_scroll_goes_by_number_then_by_uuid_and_takes_any_limit()
    {
        await using var small = await InProcessServer.StartNewAsync(OpenPorts with { Limits = new() { MaxK = 2 } });
        var rest = new Rest(small.Web.QdrantHttpAddress!, "pages");
        await rest.CallAsync("PUT", Plane);
        await rest.CallAsync("PUT /points", $"{{'batch': {{'ids': ['{Uuid}', 10, 9], 'vectors': [[1, 0], [1, 1], [0, 1]]}}}}");

        var page = await rest.CallAsync("POST /points/scroll", "{'offset': 10, 'limit': 1}");

        AssertJson($"{{'points': [{{'id': 10, 'payload': {{}}}}], 'next_page_offset': '{Uuid}'}}", page);
        Assert.Equal($"9 10 {Uuid}", IdsOf((await rest.CallAsync("POST /points/scroll", "{'limit': 999999999}"))["points"]));
        await rest.RefusesAsync(400, "at most 2", "POST /points/query", "{'query': [1, 0], 'limit': 3}");
    }

    [Fact]
    public async Task Payloads_are_merged_replaced_and_cut_at_any_path()
    {
        var rest = await server.CreateAsync(
            "{}", "[{'id': 1, 'vector': {}, 'payload': {'a': 1, 'b': 2, 'list': [{}, {'x': 1}]}}]");

        await rest.CallAsync("POST /points/batch", """
            {'operations': [
                {'set_payload': {'points': [1], 'payload': {'a': null, 'c': 3}}},
                {'set_payload': {'points': [1], 'payload': {'y': 2}, 'key': 'list[0]'}},
                {'overwrite_payload': {'filter': {}, 'payload': {'e': null}, 'key': 'd'}},
                {'delete_payload': {'points': [1], 'keys': ['b', 'list[].x']}}]}
            """);

        AssertJson("{'c': 3, 'd': {'e': null}, 'list': [{'y': 2}, {}]}", (await rest.CallAsync("GET /points/1"))["payload"]);
        await rest.RefusesAsync(404, "No point with id", "POST /points/payload", "{'points': [1, 2], 'payload': {'a': 1}}");
    }

    [Fact]
    public async Task A_batch_ends_at_the_first_edit_that_lacks_a_point()
    {
        var rest = await server.CreateAsync("{}", "[{'id': 1, 'vector': {}}]");

        await rest.RefusesAsync(404, "No point with id", "POST /points/batch", """
            {'operations': [
                {'upsert': {'points': [{'id': 2, 'vector': {}}]}},
                {'set_payload': {'points': [2], 'payload': {'a': 1}}},
                {'set_payload': {'points': [3], 'payload': {'a': 1}}},
                {'delete': {'points': [1]}}]}
            """);

        Assert.Equal("1 2", await rest.FilterAsync("{}"));
        AssertJson("{'a': 1}", (await rest.CallAsync("GET /points/2"))["payload"]);
    }

    [Fact]
    public async Task An_ordered_query_gives_no_payload_unasked()
    {
        var rest = await server.CreateAsync("{}", "[{'id': 1, 'vector': {}, 'payload': {'n': 1}}]");
        await rest.CallAsync("PUT /index", "{'field_name': 'n', 'field_schema': 'integer'}");

        var hits = await rest.QueryAsync("{'query': {'order_by': 'n'}}");

        Assert.Null(hits[0]!["payload"]);
    }

    [Fact]
    public async Task An_order_gives_a_point_once_for_each_value_from_its_start()
    {
        var rest = await server.CreateAsync("{}", """
            [{'id': 1, 'vector': {}, 'payload': {'n': [1, 5]}}, {'id': 2, 'vector': {}, 'payload': {'n': 3}},
             {'id': 3, 'vector': {}, 'payload': {'n': 7}}, {'id': 4, 'vector': {}, 'payload': {'n': 'text'}}]
            """);
        await rest.RefusesAsync(400, "index", "POST /points/scroll", "{'order_by': 'n'}");
        await rest.CallAsync("PUT /index", "{'field_name': 'n', 'field_schema': 'integer'}");

        Assert.Equal("1 2 1 3", await OrderAsync("{'order_by': 'n'}"));
        Assert.Equal("2 1", await OrderAsync("{'order_by': {'key': 'n', 'start_from': 2}, 'limit': 2}"));
        Assert.Equal("2 1", await OrderAsync("{'order_by': {'key': 'n', 'start_from': 4, 'direction': 'desc'}}"));

        async Task<string> OrderAsync(string body) => IdsOf((await rest.CallAsync("POST /points/scroll", body))["points"]);
    }

    [Fact]
    public async Task Both_apis_see_the_same_collections()
    {
        var rest = server.NewName();
        var native = new TestCollection(server.Server.Connection, rest.Collection);
        await native.CreateAsync(new() { Metric = Metric.Euclidean, Dimension = 1 });
        await native.UpsertAsync(new Point { Id = "007", Data = new() { Dense = new() { Values = { 1 } } } });

        await rest.CallAsync("PUT /points", "{'points': [{'id': 7, 'vector': [4]}]}");

        AssertJson("{'size': 1, 'distance': 'Euclid'}", (await rest.CallAsync("GET"))["config"]!["params"]!["vectors"]);
        AssertJson("[{'id': 7, 'version': 0, 'score': 3}]", await rest.QueryAsync("{'query': '007'}"));
        Assert.Equal(["007", "7"], (await native.ExportAsync()).Select(point => point.Id).Order());
    }

    [Fact]
    public void Numbers_are_read_as_the_nearest_float()
    {
        var random = new Random(1);
        List<string> numbers = ["0", "-0", "1e3", "-2.5E-3", "16777217", "16777217.000000001", "1e39", "123456789012345678901.5"];
        for (var i = 0; i < 20_000; i++)
        {
            var single = (random.NextSingle() - 0.5f) * MathF.Pow(10, random.Next(-5, 9));
            var halfway = ((double)single + MathF.BitIncrement(single)) / 2;
            numbers.AddRange([$"{single}", $"{(double)single}", $"{halfway}", $"{halfway:F19}", $"{random.NextDouble()}"]);
        }
        using var json = JsonDocument.Parse($"[ {string.Join(" ,\n", numbers)}]");

        var read = JsonFloats.Read(json.RootElement)!;

        Assert.Equal(
            numbers.Select(float.Parse).Select(BitConverter.SingleToInt32Bits), read.Select(BitConverter.SingleToInt32Bits));
    }
}
