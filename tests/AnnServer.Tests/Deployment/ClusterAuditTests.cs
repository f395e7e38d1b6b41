namespace AnnServer.Tests.Deployment;

[Collection<SharesOperatedCluster>]
public sealed class ClusterAuditTests(OperatedCluster operated)
{
    [Fact]
    public async Task Any_node_lists_each_kind_of_request_that_the_replicas_have_audited_once()
    {
        var nodes = (await operated.GetAsync()).Nodes;
        var collection = await TestCollection.CreateAsync(nodes[0].Connection, 4);
        var vectors = new Vectors(4, seed: 1);
        await collection.UpsertAsync(Points(vectors.Next(60)));
        var elsewhere = collection with { Connection = nodes[1].Connection };

        await Expect.EventuallyAsync(async () =>
        {
            await collection.SearchAsync(vectors.Next(), k: 3);
            await collection.FindWithinAsync(new() { Query = Query(vectors.Next()), Radius = 100 });
            var kinds = (await elsewhere.DescribeAsync()).RecallCorrections;
            Assert.Equal([(false, 0u), (true, 3u)], kinds.Select(kind => (kind.HasK, kind.K)));
            Assert.All(kinds, kind => Assert.True(kind is { Effort: 0.95, LiveRecall: { Measured: 1, SampleCount: > 3 } }));
        });

        await collection.DropAsync();
    }
}
