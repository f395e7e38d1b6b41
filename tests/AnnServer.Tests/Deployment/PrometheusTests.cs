using System.Globalization;
using System.Net.Http.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using AnnServer.Tests.Telemetry;

namespace AnnServer.Tests.Deployment;

[Collection<SharesObservedServer>]
public sealed class PrometheusTests(ObservedServer server)
{
    [Fact]
    public async Task Every_query_of_the_dashboard_and_every_metric_of_the_alerts_has_data_in_a_real_Prometheus()
    {
        using var directory = new TemporaryDirectory();
        await using var prometheus = StartPrometheus(directory);
        var address = (await prometheus.WaitForOutputAsync(@"Listening on.* address=(127\.0\.0\.1:[1-9]\d*)")).Groups[1].Value;
        await prometheus.WaitForOutputAsync("ready to receive web requests");
        using var api = ObservedServer.NewClient(new Uri($"http://{address}"));
        var (collection, vectors) = (await TestCollection.CreateAsync(server.Connection, 16), new Vectors(16, seed: 1));
        await collection.UpsertAsync(Points(vectors.Next(1500)));
        await collection.SettleAsync();
        var unanswered = new Queue<string>([.. DashboardQueries(), .. AlertMetrics()]);
        Assert.True(unanswered.Count > 30);

        await Expect.EventuallyAsync(async () =>
        {
            await collection.UpsertAsync(Point("moving", vectors.Next()));
            await collection.SearchAsync(new() { Queries = { vectors.Next(10).Select(Query) } });
            await Expect.InvalidAsync(collection.SearchAsync([1]));
            var keyless = collection with { Connection = server.Process.Connection };
            await Expect.StatusAsync(StatusCode.Unauthenticated, keyless.DescribeAsync());
            for (; unanswered.TryPeek(out var query); unanswered.Dequeue())
                Assert.True((await QueryAsync(api, query)).Any(double.IsFinite), $"No data for {query}");
        });
    }

    /// <summary>The panels' queries with their variables filled in, and the series that the variables are drawn from.</summary>
    private IEnumerable<string> DashboardQueries()
    {
        var dashboard = JsonNode.Parse(Repository.Read("deploy/grafana/dashboards/annserver.json"))!;
        var variables = dashboard["templating"]!["list"]!.AsArray()
            .Select(variable => Regex.Replace((string)variable!["query"]!, @"label_values\((\w+), (\w+)\)", "$1{$2!=\"\"}"));
        var panels = dashboard["panels"]!.AsArray().SelectMany(panel => panel!["targets"]?.AsArray() ?? []).Select(target =>
        {
            var labels = Regex.Matches((string)target!["legendFormat"]!, @"{{(\w+)}}").Select(match => match.Groups[1].Value);
            // A series passes only if it has each label that the legend shows.
            return labels.Aggregate((string)target["expr"]!, (query, label) => $"({query}) unless on ({label}) vector(0)")
                .Replace("$instance", server.Process.HttpAddress.Authority).Replace("$collection", ".*")
                .Replace("$__rate_interval", "5m");
        });
        return variables.Concat(panels);
    }

    private static IEnumerable<string> AlertMetrics() =>
        Regex.Matches(
            Repository.Read("deploy/prometheus/alerts.yml"), @"annserver_(?!refusal_reason)\w+({rpc_method.*?})?|up{.*?}")
            .Select(match => match.Value).Distinct();

    private static async Task<IEnumerable<double>> QueryAsync(HttpClient api, string query)
    {
        var reply = await api.GetFromJsonAsync<JsonNode>($"/api/v1/query?query={Uri.EscapeDataString(query)}", Cancellation);
        return reply!["data"]!["result"]!.AsArray()
            .Select(series => double.Parse((string)series!["value"]![1]!, CultureInfo.InvariantCulture));
    }

    /// <summary>With the repository's configuration, but for the target, its key and the pace.</summary>
    private ChildProcess StartPrometheus(TemporaryDirectory directory)
    {
        const string Target = "annserver:7411";
        var configuration = Repository.Read("deploy/prometheus/prometheus.yml");
        Assert.Contains(Target, configuration);
        File.Copy(Repository.PathOf("deploy/prometheus/alerts.yml"), directory.Combine("alerts.yml"));
        File.WriteAllText(
            directory.Combine("prometheus.yml"),
            configuration.Replace(Target, server.Process.HttpAddress.Authority).Replace("interval: 15s", "interval: 2s")
                + $"    authorization: {{ credentials: {ObservedServer.Key} }}\n");
        return new ChildProcess(OtherPrograms.Command(
            "prometheus", $"--config.file={directory.Combine("prometheus.yml")}",
            $"--storage.tsdb.path={directory.Combine("data")}", "--web.listen-address=127.0.0.1:0"));
    }
}
