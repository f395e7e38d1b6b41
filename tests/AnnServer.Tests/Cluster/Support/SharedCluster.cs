namespace AnnServer.Tests.Cluster;

/// <summary>Three nodes for the tests that harm none. The others start nodes of their own on its NATS.</summary>
[CollectionDefinition(nameof(SharedCluster))]
public sealed class SharedCluster : ICollectionFixture<SharedCluster>, IAsyncDisposable
{
    // Started by the first test, which can skip as a fixture cannot.
    private readonly Lazy<Task<ClusterProcess>> _cluster = new(() => ClusterProcess.StartNewAsync(nodeCount: 3));

    public Task<ClusterProcess> GetAsync()
    {
        OtherPrograms.Find("nats-server");
        return _cluster.Value;
    }

    public async Task<ClusterProcess> StartAnotherAsync(string name, int nodeCount, params string[] arguments) =>
        await ClusterProcess.StartNewAsync((await GetAsync()).Nats, nodeCount, ["--cluster-name", name, .. arguments]);

    public async ValueTask DisposeAsync()
    {
        if (_cluster.IsValueCreated && _cluster.Value.IsCompletedSuccessfully) await (await _cluster.Value).DisposeAsync();
    }
}
