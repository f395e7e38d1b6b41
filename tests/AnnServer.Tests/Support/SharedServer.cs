[assembly: AssemblyFixture(typeof(SharedServer))]

namespace AnnServer.Tests.Support;

/// <summary>
/// One server with default settings, for every test that needs only the API. It shows nothing but its addresses, so those
/// tests hold for anything that answers at them. With ANNTEST_CLUSTER=1 that is one node of a cluster of three.
/// </summary>
public class SharedServer : IAsyncLifetime
{
    private readonly string[] _arguments;
    private readonly string? _key;
    private ClusterProcess? _cluster;

    public SharedServer() => _arguments = [];

    protected SharedServer(string[] arguments, string? key = null) => (_arguments, _key) = (arguments, key);

    public ServerConnection Connection => Process.Connection;

    /// <summary>One for each node, or the lone server's.</summary>
    public IReadOnlyList<ServerConnection> Connections => [.. (_cluster?.Nodes ?? [Process]).Select(node => node.Connection)];

    public Uri HttpAddress => Process.HttpAddress;

    protected ServerProcess Process { get; private set; } = null!;

    internal Task<TestCollection> CreateAsync(int dimension, Metric metric = Metric.Euclidean, IndexSettings? index = null) =>
        TestCollection.CreateAsync(Connection, dimension, metric, index);

    /// <summary>The settings are in JSON. The index is seeded unless they say how.</summary>
    internal async Task<TestCollection> CreateWithAsync(string json, params IEnumerable<Point> points)
    {
        var collection = new TestCollection(Connection, TestCollection.UniqueName());
        var settings = CollectionSettings.Parser.ParseJson(json);
        settings.Index ??= new() { Seed = 1 };
        await collection.CreateAsync(settings);
        await collection.UpsertAsync(points);
        return collection;
    }

    internal async Task<TestCollection> CreateWithAsync(params Point[] points)
    {
        var collection = await CreateAsync(points[0].Data.Dense.Values.Count);
        await collection.UpsertAsync(points);
        return collection;
    }

    public async ValueTask InitializeAsync()
    {
        if (Environment.GetEnvironmentVariable("ANNTEST_CLUSTER") == "1")
        {
            _cluster = await ClusterProcess.StartNewAsync(nodeCount: 0, _arguments);
            _cluster.Key = _key;
            await _cluster.AddNodesAsync(3);
            Process = _cluster.Nodes[0];
        }
        else
        {
            Process = new ServerProcess(_arguments) { Key = _key };
            await Process.StartAsync();
        }
    }

    public ValueTask DisposeAsync()
    {
        GC.SuppressFinalize(this);
        return _cluster?.DisposeAsync() ?? Process?.DisposeAsync() ?? ValueTask.CompletedTask;
    }
}
