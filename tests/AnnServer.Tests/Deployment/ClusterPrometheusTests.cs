namespace AnnServer.Tests.Deployment;

[Collection<SharesOperatedCluster>]
public sealed class ClusterPrometheusTests(OperatedCluster operated)
{
    private const int PointCount = 4500;
    private const int Shards = 3;
    private const int Replicas = 2;

    [Fact]
    public async Task Every_query_has_data_for_a_cluster_and_tells_its_nodes_apart_and_adds_up()
    {
        var nodes = (await operated.GetAsync()).Nodes;
        await using var prometheus = new Prometheus(Prometheus.ClusterJob, nodes);
        var collection = await TestCollection.CreateAsync(nodes[0].Connection, 16);
        var vectors = new Vectors(16, seed: 1);
        await collection.UpsertAsync(Points(vectors.Next(PointCount - 1)));
        await collection.SettleAsync();
        var dashboard = new Dashboard(Prometheus.ClusterJob, collection.Name);
        var searches = 0;

        // These nodes have no keys and plenty of room, so they refuse nothing.
        var queries = dashboard.Queries.Concat(Prometheus.AlertMetrics)
            .Where(query => query != $"up{{job=\"{Prometheus.LoneJob}\"}}")
            .Where(query => !query.Contains("refusals", StringComparison.Ordinal));
        await prometheus.ExpectDataAsync(queries, async () =>
        {
            await collection.UpsertAsync(Point("moving", vectors.Next()));
            await collection.SearchAsync(new() { Queries = { vectors.Next(10).Select(Query) } });
            await Expect.InvalidAsync(collection.SearchAsync([1]));
            searches += 2;
        });

        // What the client sent counts once, whatever the nodes then asked of each other.
        var calls = $"annserver_call_duration_seconds_count{{db_collection_name='{collection.Name}', rpc_method=~'.*/Search'}}";
        await Expect.EventuallyAsync(async () =>
        {
            Assert.Equal(searches, await SumAsync(calls));
            Assert.Equal(Replicas * PointCount, await SumAsync(dashboard.QueryOf("Points")));
            Assert.Equal(Replicas * Shards, await SumAsync(dashboard.QueryOf("Placement")));
            Assert.Equal((3, 3), (await SumAsync(dashboard.QueryOf("Nodes")), await SumAsync(dashboard.QueryOf("Nodes", 1))));
            Assert.Equal([0, 0, 0], (await prometheus.QueryAsync(dashboard.QueryOf("Lag"))).Select(series => series.Value));
            Assert.Equal(0, await SumAsync(dashboard.QueryOf("Shards short of replicas")));
        });
        foreach (var (query, legend) in dashboard.Lines)
        {
            Assert.Distinct((await prometheus.QueryAsync(query))
                .Select(series => $"{query}: {string.Join(' ', legend.Select(label => series.Labels[label]))}"));
        }

        async Task<double> SumAsync(string query) => (await prometheus.QueryAsync(query)).Sum(series => series.Value);
    }
}
