using System.Diagnostics;
using AnnServer.Cluster;

namespace AnnServer.Tests.Cluster;

internal static class Clusters
{
    /// <summary>For a server that should refuse to start.</summary>
    public static ProcessStartInfo Serve(string directory, params string[] arguments) =>
        ChildProcess.AnnServer(["serve", "--data", directory, "--grpc-port", "0", "--http-port", "0", .. arguments]);

    /// <summary>For a node in the test's own process.</summary>
    public static ClusterOptions OptionsFor(this NatsCluster nats, string cluster, string node) =>
        new() { NatsUrls = [.. nats.Urls.Split(',').Select(url => new Uri(url))], Name = cluster, NodeName = node };

    public static GetClusterResponse Status(this InProcessServer node) => node.Web.Readiness.Node!.Status.Describe();

    /// <summary>A Euclidean collection that holds the points.</summary>
    public static async Task<TestCollection> CreateAsync(this ServerProcess node, int shards, int replicas, params Point[] points)
    {
        var collection = new TestCollection(node.Connection, TestCollection.UniqueName());
        await collection.CreateAsync(new()
        {
            Metric = Metric.Euclidean,
            Dimension = (uint)points[0].Data.Dense.Values.Count,
            Index = new() { Seed = 1 },
            Shards = (uint)shards,
            Replicas = (uint)replicas,
        });
        await collection.UpsertAsync(points);
        return collection;
    }

    public static TestCollection Through(this TestCollection collection, ServerProcess node) =>
        collection with { Connection = node.Connection };

    public static async Task<GetClusterResponse> StatusAsync(this ServerProcess node) =>
        await node.Connection.Cluster.GetClusterAsync(new(), Options);

    /// <summary>Waits until every node says that each shard is served by as many nodes as it should be, and no more.</summary>
    public static async Task<Placement> SettleAsync(this ClusterProcess cluster, string collection)
    {
        Placement? placement = null;
        await Expect.EventuallyAsync(async () =>
        {
            foreach (var node in cluster.Nodes)
            {
                placement = Assert.Single((await node.StatusAsync()).Placements, found => found.Collection == collection);
                var wanted = Math.Min((int)placement.Replicas, cluster.Nodes.Count);
                Assert.All(placement.Shards, shard => Assert.Equal(
                    Enumerable.Repeat(ReplicaState.Serving, wanted), shard.Replicas.Select(replica => replica.State)));
                // Every test has shards enough for all its nodes, so a placement that leaves one out is an old one.
                var holders = placement.Shards.SelectMany(shard => shard.Replicas).Select(replica => replica.Node);
                Assert.Equal(cluster.Nodes.Select(cluster.NameOf).Order(), holders.Distinct().Order());
            }
        });
        return placement!;
    }
}
