using System.ComponentModel;
using System.Diagnostics;
using System.Net;
using AnnServer.Testing;
using StackExchange.Redis;

namespace AnnServer.Benchmarks.Serving.Peers;

/// <summary>A garnet-server process on loopback that, like ours, acknowledges a write only once its log is committed.</summary>
internal sealed class GarnetServer : IAsyncDisposable
{
    private readonly TemporaryDirectory _directory = new();
    private readonly List<ConnectionMultiplexer> _connections = [];
    private readonly int _port = Loopback.FreePort();

    public GarnetServer(string program)
    {
        // Garnet's native device needs a newer C library than Debian 12 has. Only the log uses a device here.
        string[] arguments =
        [
            "--bind", $"{IPAddress.Loopback}", "--port", $"{_port}", "--enable-vector-set-preview",
            "--aof", "--aof-commit-wait", "--checkpointdir", _directory.Path, "--device-type", "RandomAccess",
        ];
        try
        {
            Process = new ChildProcess(new ProcessStartInfo(program, arguments));
        }
        catch (Win32Exception error)
        {
            _directory.Dispose();
            const string Advice = "Install Garnet with `dotnet tool install -g garnet-server`.";
            throw new BenchmarkException($"Cannot start {BenchmarkException.Quote(program)}. {Advice}", error);
        }
    }

    public ChildProcess Process { get; }

    /// <summary>Returns its version.</summary>
    public async Task<string> WaitUntilReadyAsync()
    {
        try
        {
            return (await Process.WaitForOutputAsync(@"(?s)Garnet (\S+) .*Ready to accept connections")).Groups[1].Value;
        }
        catch (InvalidOperationException error)
        {
            throw new BenchmarkException($"Garnet did not start. {error.Message}", error);
        }
    }

    public async Task<IDatabase> ConnectAsync()
    {
        const int PatienceMilliseconds = 600_000;
        var options = new ConfigurationOptions { Protocol = RedisProtocol.Resp2, AsyncTimeout = PatienceMilliseconds };
        options.EndPoints.Add(IPAddress.Loopback, _port);
        _connections.Add(await ConnectionMultiplexer.ConnectAsync(options));
        return _connections[^1].GetDatabase();
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var connection in _connections) await connection.DisposeAsync();
        await Process.DisposeAsync();
        _directory.Dispose();
    }
}
