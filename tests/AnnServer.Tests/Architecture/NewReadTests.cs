using System.Net;
using AnnServer.Access;
using AnnServer.Admission;
using AnnServer.Settings;
using AnnServer.Telemetry;
using AnnServer.Tests.Cluster;
using AnnServer.Tests.Telemetry;
using AnnServer.Wire;

namespace AnnServer.Tests.Architecture;

/// <summary>A read gives its step, its merge, its messages and a route, and gets the rest with no further code.</summary>
[Collection(nameof(SharedCluster))]
public sealed class NewReadTests(SharedCluster shared)
{
    private const string Key = "a-key-0123456789";
    private const string Watcher = "a-watcher-0123456789";
    private const string Name = "squares";

    // The mean of the first 100 squares is 3,283.5, which 58^2 and all later ones pass.
    private static readonly Point[] Squares = [.. Enumerable.Range(0, 100).Select(i => Point(i, (float)i * i))];

    [Fact]
    public async Task It_runs_in_two_rounds_on_a_cluster()
    {
        var nats = (await shared.GetAsync()).Nats;
        await using var first = NewServer(new() { Cluster = nats.OptionsFor("new-read", "first") });
        await using var second = NewServer(new() { Cluster = nats.OptionsFor("new-read", "second") });
        await first.StartAsync();
        await second.StartAsync();
        await Expect.EventuallyAsync(() => Task.Run(() => Assert.Equal(2, first.Status().Nodes.Count)));
        await FillAsync(first.Connection);

        await Expect.EventuallyAsync(() => Task.Run(() => Assert.Equal(
            ["first", "second"],
            first.Status().Placements.Single().Shards.Select(shard => Assert.Single(shard.Replicas).Node).Distinct().Order())));
        Assert.Equal((HttpStatusCode.OK, "42"), await AskAsync(first, Name, key: null));
        Assert.Equal((HttpStatusCode.OK, "42"), await AskAsync(second, Name, key: null));
    }

    [Fact]
    public async Task It_runs_under_keys_lanes_and_telemetry()
    {
        using var telemetry = new ServerTelemetry(new TelemetrySettings(new Dictionary<string, string>()));
        var key = new ApiKey(ApiKey.DigestOf(Key), Role.Admin, new HashSet<string> { Name });
        using var directory = new TemporaryDirectory();
        File.WriteAllText(directory.Combine("keys.json"), $$"""{ "keys": [{ "key": "{{Watcher}}", "role": "read" }] }""");
        var access = new AccessSettings { AdminKey = key, KeyFile = directory.Combine("keys.json") };
        await using var server = NewServer(new() { Access = access, MaxQueuedCalls = 0 }, telemetry);
        await server.StartAsync();
        using var connection = new ServerConnection(server.Web.GrpcAddress, Key);
        await FillAsync(connection);

        Assert.Equal((HttpStatusCode.OK, "42"), await AskAsync(server, Name, Key));
        Assert.Equal(HttpStatusCode.Unauthorized, (await AskAsync(server, Name, key: null)).Status);
        Assert.Equal(HttpStatusCode.Forbidden, (await AskAsync(server, "another", Key)).Status);
        for (var i = 0; i < AdmissionControl.WidthOf(Lane.SmallReads); i++)
            await server.Web.Admission[Lane.SmallReads].EnterAsync(isResuming: false, Cancellation);
        Assert.Equal(HttpStatusCode.TooManyRequests, (await AskAsync(server, Name, Key)).Status);

        await Expect.EventuallyAsync(async () =>
        {
            var metrics = new Scrape((await GetAsync(server, "/metrics", Watcher)).Body);
            Assert.Equal(4, metrics.Sum("annserver_call_duration_seconds_count", nameof(AboveMean)));
            Assert.Equal(1, metrics.Sum("annserver_call_duration_seconds_count", nameof(AboveMean), Name, "OK"));
            Assert.Equal(1, metrics.Sum("annserver_call_refusals_total", nameof(AboveMean), "queue"));
        });
    }

    private static InProcessServer NewServer(ServerSettings settings, ServerTelemetry? telemetry = null) => new()
    {
        Settings = settings,
        Telemetry = telemetry,
        Reads = [.. ReadCodecs.All, .. AboveMean.Codecs],
        MoreRoutes = AboveMean.MapTo,
    };

    private static async Task FillAsync(ServerConnection connection)
    {
        var collection = new TestCollection(connection, Name);
        await collection.CreateAsync(new() { Metric = Metric.Euclidean, Dimension = 1, Shards = 16, Replicas = 1 });
        await collection.UpsertAsync(Squares);
    }

    private static async Task<(HttpStatusCode Status, string Body)> GetAsync(InProcessServer server, string path, string? key)
    {
        using var http = Rpcs.NewHttpClient(server.Web.HttpAddress);
        http.DefaultRequestHeaders.Authorization = key is null ? null : new("Bearer", key);
        using var response = await http.GetAsync(path, Cancellation);
        return (response.StatusCode, await response.Content.ReadAsStringAsync(Cancellation));
    }

    private static Task<(HttpStatusCode Status, string Body)> AskAsync(InProcessServer server, string collection, string? key) =>
        GetAsync(server, $"/above-mean/{collection}", key);
}
