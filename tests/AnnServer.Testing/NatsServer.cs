using System.Diagnostics;
using System.Net.Http.Json;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace AnnServer.Testing;

/// <summary>A real <c>nats-server</c> with JetStream. Its loopback ports and its temporary directory outlive restarts.</summary>
public sealed class NatsServer : IAsyncDisposable
{
    private static readonly HttpClient Monitor =
        new(new SocketsHttpHandler { UseProxy = false }) { Timeout = TimeSpan.FromSeconds(2) };

    private readonly TemporaryDirectory _directory = new();
    private readonly int _routePort = LastingPorts.Take();
    private readonly int _monitorPort = LastingPorts.Take();
    private ChildProcess? _process;
    private bool _isPaused;

    internal NatsServer(string name) => Name = name;

    public string Name { get; }

    /// <summary>For clients.</summary>
    public int Port { get; } = LastingPorts.Take();

    /// <summary>Started, and neither killed nor paused.</summary>
    public bool IsRunning => _process is { HasExited: false } && !_isPaused;

    public int ProcessId => Latest.Id;

    /// <summary>What the latest process has printed.</summary>
    public string Output => Latest.Output;

    private ChildProcess Latest => _process ?? throw new InvalidOperationException("The server has not been started.");

    private string SettingsFile => _directory.Combine("nats.conf");

    /// <summary>Kills the last process if it still runs. Returns once clients can connect, leader or no leader.</summary>
    public async Task StartAsync()
    {
        await EndRunAsync();
        _process = new ChildProcess(new ProcessStartInfo("nats-server", ["--config", SettingsFile]));
        await _process.WaitForOutputAsync("Server is ready");
    }

    /// <summary>Sends SIGKILL.</summary>
    public Task KillAsync() => Latest.KillAsync();

    /// <summary>Sends SIGSTOP.</summary>
    public void Pause()
    {
        _isPaused = true;
        Latest.Pause();
    }

    public void Resume()
    {
        Latest.Resume();
        _isPaused = false;
    }

    public async ValueTask DisposeAsync()
    {
        await EndRunAsync();
        _directory.Dispose();
    }

    internal void Configure(NatsSettings settings, IReadOnlyList<NatsServer> all)
    {
        static string Quote(string text) => $"'{text}'";
        List<string> lines =
        [
            $"server_name: {Name}",
            $"listen: 127.0.0.1:{Port}",
            $"http: 127.0.0.1:{_monitorPort}",
            $"jetstream {{ store_dir: {Quote(_directory.Path)} }}",
        ];
        if (all.Count > 1)
        {
            // With no_advertise a client knows only the addresses that it was given, so it cannot get round a proxy.
            var routes = string.Join(", ", all.Select(server => Quote($"nats://127.0.0.1:{server._routePort}")));
            lines.Add($"cluster {{ name: test, listen: 127.0.0.1:{_routePort}, no_advertise: true, routes: [{routes}] }}");
        }
        if (settings.Login is var (user, password))
            lines.Add($"authorization {{ user: {Quote(user)}, password: {Quote(password)}, timeout: 30 }}");
        if (settings.Tls is var (certificate, key))
            lines.Add($"tls {{ cert_file: {Quote(certificate)}, key_file: {Quote(key)}, timeout: 30 }}");
        File.WriteAllLines(SettingsFile, lines);
    }

    /// <summary>What the monitoring port says of JetStream and its streams, or null if it does not answer.</summary>
    internal async Task<JsonNode?> ReadJetStreamAsync()
    {
        if (!IsRunning) return null;
        try
        {
            return await Monitor.GetFromJsonAsync<JsonNode>($"http://127.0.0.1:{_monitorPort}/jsz?accounts=true&streams=true");
        }
        catch (Exception error) when (error is HttpRequestException or TaskCanceledException or JsonException)
        {
            return null;
        }
    }

    private async Task EndRunAsync()
    {
        if (_process is not { } process) return;
        _process = null;
        _isPaused = false;
        await process.DisposeAsync();
    }
}
