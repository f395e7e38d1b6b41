using System.Diagnostics;

namespace AnnServer.Testing;

/// <summary>
/// A real <c>annserver serve</c> on free loopback ports and a temporary data directory, which outlives restarts.
/// </summary>
public sealed class ServerProcess(params string[] arguments) : IAsyncDisposable
{
    private readonly TemporaryDirectory _directory = new();
    private Run? _run;

    public string DataDirectory => _directory.Path;

    /// <summary>Variables to add to the environment of the next start.</summary>
    public Dictionary<string, string> Environment { get; } = [];

    /// <summary>The API key that <see cref="Connection"/> sends.</summary>
    public string? Key { get; init; }

    /// <summary>Another build's annserver.dll, to run from the next start on.</summary>
    public string? Executable { get; set; }

    /// <summary>Ports change at each start, so ask again after a restart.</summary>
    public ServerConnection Connection => Latest.Connection;

    public Uri HttpAddress => Latest.HttpAddress;

    public int ProcessId => Latest.Process.Id;

    /// <summary>What the latest process has printed.</summary>
    public string Output => _run?.Process.Output ?? "";

    private Run Latest => _run ?? throw new InvalidOperationException("The server has not been started.");

    /// <summary>Starts a server with these further arguments, and returns once it answers.</summary>
    public static async Task<ServerProcess> StartNewAsync(params string[] arguments)
    {
        var server = new ServerProcess(arguments);
        try
        {
            await server.StartAsync();
            return server;
        }
        catch
        {
            await server.DisposeAsync();
            throw;
        }
    }

    /// <summary>Waits for a server to print where it listens, which it does once it answers.</summary>
    public static async Task<(Uri Grpc, Uri Http)> ReadAddressesAsync(ChildProcess process)
    {
        var match = await process.WaitForOutputAsync(@"gRPC on (\S+), HTTP on (\S+)\n");
        return (new Uri(match.Groups[1].Value), new Uri(match.Groups[2].Value));
    }

    /// <summary>Starts a process on the data directory, killing the last one if it still runs.</summary>
    public async Task StartAsync()
    {
        await EndRunAsync();
        var process = new ChildProcess(StartInfo());
        try
        {
            var (grpc, http) = await ReadAddressesAsync(process);
            _run = new Run(process, new ServerConnection(grpc, Key), http);
        }
        catch
        {
            await process.DisposeAsync();
            throw;
        }
    }

    /// <summary>Sends SIGTERM and returns the exit code.</summary>
    public Task<int> StopAsync() => Latest.Process.StopAsync();

    /// <summary>Sends SIGKILL.</summary>
    public Task KillAsync() => Latest.Process.KillAsync();

    /// <summary>Sends SIGSTOP.</summary>
    public void Pause() => Latest.Process.Pause();

    public void Resume() => Latest.Process.Resume();

    /// <summary>Stops cleanly and starts again.</summary>
    public async Task RestartAsync()
    {
        await StopAsync();
        await StartAsync();
    }

    public async ValueTask DisposeAsync()
    {
        await EndRunAsync();
        _directory.Dispose();
    }

    private ProcessStartInfo StartInfo()
    {
        var start = ChildProcess.AnnServer(
            ["serve", "--data", DataDirectory, "--grpc-port", "0", "--http-port", "0", .. arguments]);
        if (Executable is not null) start.ArgumentList[0] = Executable;
        foreach (var (name, value) in Environment) start.Environment[name] = value;
        return start;
    }

    private async Task EndRunAsync()
    {
        if (_run is not { } run) return;
        _run = null;
        run.Connection.Dispose();
        await run.Process.DisposeAsync();
    }

    private sealed record Run(ChildProcess Process, ServerConnection Connection, Uri HttpAddress);
}
