using System.ComponentModel;
using System.Net;
using System.Security.Cryptography;
using AnnServer.Benchmarks.Machine;
using AnnServer.Testing;
using Npgsql;

namespace AnnServer.Benchmarks.Serving.Peers;

/// <summary>A new PostgreSQL cluster on loopback. Its commits are synchronous, as by default.</summary>
/// <param name="prefix">The installation: its programs are in bin below this.</param>
internal sealed class PostgresServer(string prefix) : IAsyncDisposable
{
    private const string Role = "benchmark";

    // PostgreSQL refuses to run as root.
    private static readonly string? OtherUser = Environment.IsPrivilegedProcess ? "nobody" : null;

    private readonly TemporaryDirectory _directory = new();
    private readonly string _password = RandomNumberGenerator.GetHexString(32);
    private readonly int _port = Loopback.FreePort();

    /// <summary>Null until it is started.</summary>
    public ChildProcess? Process { get; private set; }

    private string Data => _directory.Combine("data");

    /// <summary>Returns a connection as the superuser.</summary>
    public async Task<NpgsqlConnection> StartAsync(params string[] settings)
    {
        await InitialiseAsync();
        string[] all = [$"listen_addresses={IPAddress.Loopback}", $"port={_port}", "unix_socket_directories=", .. settings];
        Process = Start("postgres", ["-D", Data, .. all.Select(setting => $"--{setting}")]);
        try
        {
            await Process.WaitForOutputAsync("database system is ready to accept connections");
        }
        catch (InvalidOperationException error)
        {
            throw new BenchmarkException($"PostgreSQL did not start. {error.Message}", error);
        }

        var connection = new NpgsqlConnection(
            $"Host={IPAddress.Loopback};Port={_port};Database=postgres;Username={Role};Password={_password};" +
            "Pooling=false;Command Timeout=0;SSL Mode=Disable;GSS Encryption Mode=Disable");
        await connection.OpenAsync();
        return connection;
    }

    public async ValueTask DisposeAsync()
    {
        if (Process is not null)
        {
            // A kill would leave its other processes and its shared memory behind.
            await using var stop = Start("pg_ctl", "stop", "-D", Data, "--mode=immediate");
            await stop.WaitForExitAsync();
            await Process.DisposeAsync();
        }
        _directory.Dispose();
    }

    private async Task InitialiseAsync()
    {
        var passwordFile = _directory.Combine("password");
        await File.WriteAllTextAsync(passwordFile, _password);
        if (OtherUser is not null) Tool.Run("chown", ["-R", OtherUser, _directory.Path], "PostgreSQL cannot run as root.");
        await using var initdb = Start(
            "initdb", "-D", Data, $"--username={Role}", $"--pwfile={passwordFile}", "--auth=scram-sha-256", "--no-locale");
        if (await initdb.WaitForExitAsync() != 0) throw new BenchmarkException($"initdb failed.\n{initdb.Output}");
    }

    private ChildProcess Start(string program, params string[] arguments)
    {
        var path = Path.GetFullPath(Path.Combine(prefix, "bin", program));
        try
        {
            return new ChildProcess(new(path, arguments) { UserName = OtherUser, WorkingDirectory = _directory.Path });
        }
        catch (Win32Exception error)
        {
            throw new BenchmarkException(
                $"Cannot start {BenchmarkException.Quote(path)}{(OtherUser is null ? "" : $" as {OtherUser}")}. " +
                "Install PostgreSQL with `micromamba create -p DIR -c conda-forge postgresql pgvector`.", error);
        }
    }
}
