using System.Text.Json.Nodes;

namespace AnnServer.Testing;

/// <summary>Real NATS servers that form one JetStream. <c>nats-server</c> must be on the PATH.</summary>
public sealed class NatsCluster : IAsyncDisposable
{
    private readonly NatsSettings _settings;

    private NatsCluster(NatsSettings settings)
    {
        _settings = settings;
        Servers = [.. Enumerable.Range(0, settings.ServerCount).Select(number => new NatsServer($"nats-{number}"))];
        foreach (var server in Servers) server.Configure(settings, Servers);
    }

    public IReadOnlyList<NatsServer> Servers { get; }

    /// <summary>The value for <c>--nats</c>, with the user and password if there are any.</summary>
    public string Urls
    {
        get
        {
            var scheme = _settings.Tls is null ? "nats" : "tls";
            var login = _settings.Login is var (user, password)
                ? $"{Uri.EscapeDataString(user)}:{Uri.EscapeDataString(password)}@"
                : "";
            return string.Join(',', Servers.Select(server => $"{scheme}://{login}127.0.0.1:{server.Port}"));
        }
    }

    public string Output => string.Concat(Servers.Select(server => $"\n{server.Name}:\n{server.Output}"));

    /// <summary>Returns once JetStream has a leader.</summary>
    public static async Task<NatsCluster> StartNewAsync(NatsSettings? settings = null)
    {
        var cluster = new NatsCluster(settings ?? new());
        try
        {
            await Task.WhenAll(cluster.Servers.Select(server => server.StartAsync()));
            await cluster.WaitUntilWholeAsync();
            return cluster;
        }
        catch
        {
            await cluster.DisposeAsync();
            throw;
        }
    }

    /// <summary>Waits until JetStream and each stream have a leader whose followers have all caught up.</summary>
    public Task WaitUntilWholeAsync() => Polling.UntilAsync(IsWholeAsync, () => $"JetStream did not become whole.{Output}");

    /// <summary>Waits until a running server says that it leads the stream.</summary>
    public async Task<NatsServer> LeaderOfAsync(string stream)
    {
        NatsServer? leader = null;
        await Polling.UntilAsync(
            async () => (leader = (await ReadGroupsAsync()).Find(group => group.Stream == stream && group.IsLed)?.Server) != null,
            () => $"No server leads the stream {stream}.{Output}");
        return leader!;
    }

    /// <summary>A line for each server's copy of each stream, to explain a failure.</summary>
    public async Task<string> DescribeStreamsAsync() => string.Join('\n',
        from view in await ReadGroupsAsync()
        where view.Stream is not null
        orderby view.Stream
        select $"{view.Stream} on {view.Server.Name}{(view.IsLed ? " (leader)" : "")}: {view.Content?["messages"]} messages, " +
            $"from {view.Content?["first_seq"]} to {view.Content?["last_seq"]}");

    public async ValueTask DisposeAsync()
    {
        foreach (var server in Servers) await server.DisposeAsync();
    }

    private async Task<bool> IsWholeAsync() => Servers.Count == 1 ||
        await ReadGroupsAsync() is [_, ..] groups && groups.GroupBy(group => group.Stream).All(views =>
            views.Count() == Servers.Count && views.Any(view => view.IsLed && view.CurrentFollowers == Servers.Count - 1));

    private async Task<List<Group>> ReadGroupsAsync()
    {
        List<Group> groups = [];
        foreach (var server in Servers)
        {
            if (await server.ReadJetStreamAsync() is not { } report) continue;
            groups.Add(new Group(server, Stream: null, report["meta_cluster"]));
            groups.AddRange(Items(report["account_details"]).SelectMany(account => Items(account["stream_detail"]))
                .Select(stream => new Group(server, (string?)stream["name"], stream["cluster"], stream["state"])));
        }
        return groups;
    }

    private static IEnumerable<JsonNode> Items(JsonNode? array) => array?.AsArray().OfType<JsonNode>() ?? [];

    /// <summary>One server's view of a Raft group: a stream's, or with no stream, JetStream's own.</summary>
    private sealed record Group(NatsServer Server, string? Stream, JsonNode? State, JsonNode? Content = null)
    {
        public bool IsLed => (string?)State?["leader"] == Server.Name;

        public int CurrentFollowers => Items(State?["replicas"]).Count(replica => (bool?)replica["current"] == true);
    }
}
