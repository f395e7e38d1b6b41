using AnnServer.Tests.Telemetry;

namespace AnnServer.Tests.Deployment;

[Collection<SharesObservedServer>]
public sealed class PrometheusTests(ObservedServer server)
{
    [Fact]
    public async Task Every_query_of_the_dashboard_and_every_metric_of_the_alerts_for_a_lone_server_has_data()
    {
        await using var prometheus = new Prometheus(Prometheus.LoneJob, [server.Process], ObservedServer.Key);
        var collection = await TestCollection.CreateAsync(server.Connection, 16);
        var vectors = new Vectors(16, seed: 1);
        await collection.UpsertAsync(Points(vectors.Next(1500)));
        await collection.SettleAsync();
        var queries = new Dashboard(Prometheus.LoneJob).Queries.Concat(Prometheus.AlertMetrics);

        await prometheus.ExpectDataAsync(queries.Where(query => !query.Contains("cluster", StringComparison.Ordinal)), async () =>
        {
            await collection.UpsertAsync(Point("moving", vectors.Next()));
            await collection.SearchAsync(new() { Queries = { vectors.Next(10).Select(Query) } });
            await Expect.InvalidAsync(collection.SearchAsync([1]));
            var keyless = collection with { Connection = server.Process.Connection };
            await Expect.StatusAsync(StatusCode.Unauthenticated, keyless.DescribeAsync());
        });
    }
}
