using AnnServer.Tests.Cluster;

namespace AnnServer.Tests.Documents;

/// <summary>Random histories of every operation on documents, against a model that shares no code with the server.</summary>
public sealed class ModelTests
{
    [Theory]
    [InlineData(1, "false")]
    [InlineData(2, "true")]
    public async Task A_lone_server_agrees_with_the_model(int seed, string vectorsOnDisk)
    {
        await using var server = await ServerProcess.StartNewAsync("--vectors-on-disk", vectorsOnDisk);

        await new ModelRun([server], seed).RunAsync(rounds: Effort.Of(1, whenLong: 10), Effort.Of(40, whenLong: 100));
    }
}

[Collection(nameof(SharedCluster))]
public sealed class ClusterModelTests(SharedCluster shared)
{
    [Fact]
    public async Task Three_nodes_agree_with_the_model()
    {
        await using var cluster = await shared.StartAnotherAsync("model", nodeCount: 3, "--log-trim-bytes", "4000000");

        await new ModelRun(cluster.Nodes, seed: 3).RunAsync(rounds: Effort.Of(1, whenLong: 5), Effort.Of(20, whenLong: 100));
    }
}
