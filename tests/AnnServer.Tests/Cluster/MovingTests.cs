namespace AnnServer.Tests.Cluster;

/// <summary>With one replica, no other hides a shard that is not served.</summary>
[Collection(nameof(SharedCluster))]
public sealed class MovingTests(SharedCluster shared)
{
    private readonly Point[] _points = Points(new Vectors(8, seed: 1).Next(400));
    private readonly float[] _query = new Vectors(8, seed: 2).Next();

    [Fact]
    public async Task With_vectors_on_disk_a_shard_is_served_while_it_moves_and_never_left_out_when_its_node_dies()
    {
        await using var cluster = await shared.StartAnotherAsync("moving", nodeCount: 1, "--vectors-on-disk", "true");
        var collection = await cluster.Nodes[0].CreateAsync(shards: 4, replicas: 1, _points);

        var moved = GrowAsync(cluster, collection.Name);
        for (; !moved.IsCompleted; await Task.Delay(50, Cancellation)) await Task.WhenAll(ReadWhole(collection));
        await moved;
        await Task.WhenAll(ReadWhole(collection.Through(cluster.Nodes[1])));

        // A call keeps trying, so it may also be answered in full, once the first node has taken the shards back.
        await cluster.RemoveNodeAsync(cluster.Nodes[1]);
        foreach (var read in ReadWhole(collection))
        {
            if (await Record.ExceptionAsync(() => read) is { } error)
                Assert.True(error is RpcException { StatusCode: StatusCode.Unavailable }, error.ToString());
        }
        await cluster.SettleAsync(collection.Name);
        await Task.WhenAll(ReadWhole(collection));
    }

    private static async Task GrowAsync(ClusterProcess cluster, string collection)
    {
        await cluster.AddNodeAsync();
        await cluster.SettleAsync(collection);
    }

    /// <summary>Reads of each kind, which fail if any point is missing.</summary>
    private Task[] ReadWhole(TestCollection collection)
    {
        async Task ExportAsync() => Assert.Equal(ById(_points), await collection.ExportAsync());
        async Task GetAsync() => Assert.Equal(_points, await collection.GetAsync(_points.Ids()));
        async Task CountAsync() => Assert.Equal(_points.Length, await collection.CountAsync());
        async Task SearchAsync() => Expect.SameHits(
            BruteForce.Nearest(_points, _query, 50), (await collection.SearchAsync(_query, 50, accuracy: Exact)).Hits);
        return [ExportAsync(), GetAsync(), CountAsync(), SearchAsync()];
    }
}
