using AnnServer.Tests.Durability;
using Google.Protobuf;

namespace AnnServer.Tests.Cluster;

/// <summary>What may pass between a cluster and a server that runs alone, and what may not.</summary>
[Collection(nameof(SharedCluster))]
public sealed class LoneServerTests(SharedCluster shared)
{
    [Fact]
    public async Task A_backup_restores_into_a_cluster_and_back()
    {
        var nodes = (await shared.GetAsync()).Nodes;
        await using var lone = await ServerProcess.StartNewAsync();
        // More than one of JetStream's messages holds.
        var points = ById(Points(new Vectors(256, seed: 1).Next(1_500)).Select((point, number) => point.With("number", number)));
        var original = await TestCollection.CreateAsync(lone.Connection, 256);
        await original.UpsertAsync(points);
        var backup = await lone.Connection.BackupAsync();

        await nodes[0].Connection.RestoreAsync(backup);
        Assert.Equal(points, await original.Through(nodes[1]).ExportAsync());

        var divided = new TestCollection(nodes[2].Connection, TestCollection.UniqueName());
        await RestoreAsync(nodes[1], backup, new() { Name = original.Name, NewName = divided.Name, Shards = 5, Replicas = 1 });
        Assert.Equal(points, await divided.ExportAsync());
        var placement = await (await shared.GetAsync()).SettleAsync(divided.Name);
        Assert.Equal((5, 1u), (placement.Shards.Count, placement.Replicas));

        await lone.Connection.RestoreAsync(await nodes[0].Connection.BackupAsync(divided.Name));
        Assert.Equal(points, await divided.Through(lone).ExportAsync());
        Assert.Equal((await divided.DescribeAsync()).Settings, (await divided.Through(lone).DescribeAsync()).Settings);
    }

    [Fact]
    public async Task A_data_directory_is_refused_by_all_but_its_own_kind_of_server_and_stays_whole()
    {
        await using var cluster = await shared.StartAnotherAsync("owner", nodeCount: 1);
        await using var lone = await ServerProcess.StartNewAsync();
        var node = cluster.Nodes[0];
        var point = Point("kept", 1, 2);
        var collection = await lone.CreateAsync(shards: 1, replicas: 1, point);
        await Task.WhenAll(lone.StopAsync(), node.StopAsync());

        await RefusalAsync(lone, ["--nats", cluster.Nats.Urls, "--cluster-name", "owner"], "a server that ran alone");
        await RefusalAsync(node, [], "belongs to a node");
        await RefusalAsync(node, ["--nats", cluster.Nats.Urls], "belongs to another cluster");

        await lone.StartAsync();
        Assert.Equal([point], await collection.Through(lone).ExportAsync());
    }

    private static Task RefusalAsync(ServerProcess owner, string[] arguments, string complaint) =>
        Expect.RefusalAsync(1, Clusters.Serve(owner.DataDirectory, arguments), owner.DataDirectory, complaint);

    private static async Task RestoreAsync(ServerProcess node, byte[] backup, RestoreChoice choice)
    {
        using var call = node.Connection.StartRestore();
        await call.RequestStream.WriteAsync(new() { Collections = { choice }, Data = ByteString.CopyFrom(backup) }, Cancellation);
        await call.RequestStream.CompleteAsync();
        await call;
    }
}
