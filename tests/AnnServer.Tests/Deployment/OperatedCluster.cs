namespace AnnServer.Tests.Deployment;

/// <summary>Three nodes for the tests of what an operator sees. They start at the first use, so that a test can skip.</summary>
public sealed class OperatedCluster : IAsyncDisposable
{
    private readonly Lazy<Task<ClusterProcess>> _cluster =
        new(() => ClusterProcess.StartNewAsync(3, "--recall-audit-share", "1"));

    public Task<ClusterProcess> GetAsync()
    {
        OtherPrograms.Find("nats-server");
        return _cluster.Value;
    }

    public async ValueTask DisposeAsync()
    {
        if (_cluster is { IsValueCreated: true, Value.IsCompletedSuccessfully: true })
            await (await _cluster.Value).DisposeAsync();
    }

    /// <summary>Waits until the node knows that every replica serves and has all its points.</summary>
    internal static async Task<Placement> PlacementOfAsync(TestCollection collection)
    {
        var described = await collection.DescribeAsync();
        var placement = new Placement();
        await Expect.EventuallyAsync(async () =>
        {
            var cluster = await collection.Connection.Cluster.GetClusterAsync(new(), Options);
            placement = Assert.Single(cluster.Placements, listed => listed.Collection == collection.Name);
            var replicas = placement.Shards.SelectMany(shard => shard.Replicas).ToList();
            Assert.Equal(placement.Replicas * placement.Shards.Count, replicas.Count);
            Assert.All(replicas, replica => Assert.Equal((ReplicaState.Serving, 0ul), (replica.State, replica.Lag)));
            Assert.Equal(placement.Replicas * (long)described.PointCount, replicas.Sum(replica => (long)replica.PointCount));
        });
        return placement;
    }
}

[CollectionDefinition]
public sealed class SharesOperatedCluster : ICollectionFixture<OperatedCluster>;
