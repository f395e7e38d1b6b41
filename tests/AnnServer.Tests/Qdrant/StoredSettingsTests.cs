using AnnServer.Tests.Cluster;
using static AnnServer.Tests.Qdrant.Rest;

namespace AnnServer.Tests.Qdrant;

[Collection(nameof(SharedCluster))]
public sealed class StoredSettingsTests(SharedCluster shared)
{
    private const string Tuned = """
        {'vectors': {'size': 1, 'distance': 'Dot'}, 'hnsw_config': {'m': 0},
         'quantization_config': {'scalar': {'type': 'int8', 'quantile': 0.99}}}
        """;

    private const string Points = """
        [{'id': 1, 'vector': [1], 'payload': {'text': 'Quick fox', 'list': [{}, {}]}}, {'id': 2, 'vector': [2]},
         {'id': 3, 'vector': [3]}, {'id': 4, 'vector': [4]}]
        """;

    private static readonly string[] IndexedKeys = ["a", "b", "c", "d", "e", "f"];

    [Fact]
    public async Task Settings_and_indexes_outlive_a_restart_and_a_backup()
    {
        await using var server = await InProcessServer.StartNewAsync(OpenPorts);
        await using var other = await InProcessServer.StartNewAsync(OpenPorts);
        await TuneAsync(await At(server).CreateAsync(Tuned, Points));

        await server.StartAsync();
        var backup = server.Web.Readiness.Collections!.BackupAsync([], Cancellation);
        await other.Web.Readiness.Collections!.RestoreAsync(new(backup, []), Cancellation);

        await CheckAsync(At(server));
        await CheckAsync(At(other));
    }

    [Fact]
    public async Task Every_node_of_a_cluster_gives_the_same_answers()
    {
        var nats = (await shared.GetAsync()).Nats;
        await using var first = await InProcessServer.StartNewAsync(OpenPorts with { Cluster = nats.OptionsFor("qdrant", "a") });
        await using var second = await InProcessServer.StartNewAsync(OpenPorts with { Cluster = nats.OptionsFor("qdrant", "b") });
        await At(first).CreateAsync(Tuned, Points);

        await TuneAsync(At(first), At(second));
        await At(second).CallAsync("POST /points/payload", "{'points': [1], 'key': 'list[1]', 'payload': {'x': 1}}");

        foreach (var node in new[] { At(first), At(second) })
        {
            await CheckAsync(node);
            AssertJson("[{}, {'x': 1}]", (await node.CallAsync("GET /points/1"))["payload"]!["list"]);
            Assert.Equal("3 2 1", IdsOf(await node.QueryAsync("{'query': 4}")));
            Assert.Equal("3 4", IdsOf(await node.QueryAsync("{'prefetch': {'query': [1], 'limit': 2}, 'query': [-1]}")));
            await node.RefusesAsync(404, "No point with id", "POST /points/payload/clear", "{'points': [2, 9]}");
        }
    }

    private static Rest At(InProcessServer server) => new(server.Web.QdrantHttpAddress!, "tuned");

    /// <summary>All at once, as frameworks create their indexes.</summary>
    private static async Task TuneAsync(params Rest[] nodes) => await Task.WhenAll(
    [
        nodes[0].CallAsync("PATCH", "{'hnsw_config': {'ef_construct': 64}}"),
        nodes[^1].CallAsync("PUT /index", "{'field_name': 'text', 'field_schema': {'type': 'text', 'tokenizer': 'prefix'}}"),
        .. IndexedKeys.Select((key, i) =>
            nodes[i % nodes.Length].CallAsync("PUT /index", $"{{'field_name': '{key}', 'field_schema': 'keyword'}}")),
    ]);

    private static async Task CheckAsync(Rest rest)
    {
        var info = await rest.CallAsync("GET");
        var config = info["config"]!;
        Assert.Equal((0, 64), ((int)config["hnsw_config"]!["m"]!, (int)config["hnsw_config"]!["ef_construct"]!));
        AssertJson("{'scalar': {'type': 'int8', 'quantile': 0.99}}", config["quantization_config"]);
        Assert.Equal([.. IndexedKeys, "text"], info["payload_schema"]!.AsObject().Select(index => index.Key).Order());
        Assert.Equal("1", await rest.FilterAsync("{'must': {'key': 'text', 'match': {'text': 'qui'}}}"));
    }
}
