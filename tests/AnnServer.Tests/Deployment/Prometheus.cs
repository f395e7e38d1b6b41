using System.Globalization;
using System.Net.Http.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using AnnServer.Tests.Telemetry;

namespace AnnServer.Tests.Deployment;

/// <summary>A real Prometheus with the repository's configuration, but for the targets, their key and the pace.</summary>
internal sealed class Prometheus : IAsyncDisposable
{
    public const string LoneJob = "annserver";
    public const string ClusterJob = "annserver-cluster";

    private readonly TemporaryDirectory _directory;
    private readonly ChildProcess _process;
    private HttpClient? _api;

    /// <summary>Any other job is left without targets.</summary>
    public Prometheus(string job, IEnumerable<ServerProcess> servers, string? key = null)
    {
        var program = OtherPrograms.Find("prometheus");
        var configuration = Regex.Replace(Repository.Read("deploy/prometheus/prometheus.yml"), @"targets: \[.*\]", "targets: []");
        var emptied = $"job_name: {job}\n    static_configs:\n      - targets: []\n";
        Assert.Contains(emptied, configuration);
        var targets = string.Join(", ", servers.Select(server => $"'{server.HttpAddress.Authority}'"));
        var filled = emptied.Replace("[]", $"[{targets}]")
            + (key is null ? "" : $"    authorization: {{ credentials: {key} }}\n");

        _directory = new();
        File.Copy(Repository.PathOf("deploy/prometheus/alerts.yml"), _directory.Combine("alerts.yml"));
        File.WriteAllText(
            _directory.Combine("prometheus.yml"),
            configuration.Replace(emptied, filled).Replace("interval: 15s", "interval: 2s"));
        _process = new(new(program,
        [
            $"--config.file={_directory.Combine("prometheus.yml")}", $"--storage.tsdb.path={_directory.Combine("data")}",
            "--web.listen-address=127.0.0.1:0",
        ]));
    }

    /// <summary>The series that the alert rules read.</summary>
    public static IEnumerable<string> AlertMetrics =>
        Regex.Matches(
            Repository.Read("deploy/prometheus/alerts.yml"), @"annserver_(?!refusal_reason)\w+({rpc_method.*?})?|up{.*?}")
            .Select(match => match.Value).Distinct();

    public async Task<List<(JsonNode Labels, double Value)>> QueryAsync(string query)
    {
        _api ??= await ConnectAsync();
        var reply = await _api.GetFromJsonAsync<JsonNode>($"/api/v1/query?query={Uri.EscapeDataString(query)}", Cancellation);
        return [.. reply!["data"]!["result"]!.AsArray()
            .Select(series => (series!["metric"]!, double.Parse((string)series["value"]![1]!, CultureInfo.InvariantCulture)))];
    }

    /// <summary>Repeats the work until each query has given a number.</summary>
    public Task ExpectDataAsync(IEnumerable<string> queries, Func<Task> work)
    {
        var unanswered = new Queue<string>(queries);
        Assert.True(unanswered.Count > 30);
        return Expect.EventuallyAsync(async () =>
        {
            await work();
            for (; unanswered.TryPeek(out var query); unanswered.Dequeue())
                Assert.True((await QueryAsync(query)).Exists(series => double.IsFinite(series.Value)), $"No data for {query}");
        });
    }

    public async ValueTask DisposeAsync()
    {
        _api?.Dispose();
        await _process.DisposeAsync();
        _directory.Dispose();
    }

    private async Task<HttpClient> ConnectAsync()
    {
        var address = (await _process.WaitForOutputAsync(@"Listening on.* address=(127\.0\.0\.1:[1-9]\d*)")).Groups[1].Value;
        await _process.WaitForOutputAsync("ready to receive web requests");
        return ObservedServer.NewClient(new Uri($"http://{address}"));
    }
}
