using System.Security.Cryptography;
using System.Text;

namespace AnnServer.Tests.Access;

/// <summary>A server with a key of each role, and with the collections "open" and "closed".</summary>
public sealed class KeyedServer : IAsyncLifetime
{
    public const string Admin = "admin-key-0123456789";
    public const string Writer = "writer-key-0123456789";
    public const string Reader = "reader-key-0123456789";

    /// <summary>An admin of "open" alone.</summary>
    public const string Limited = "limited-key-0123456789";

    private readonly TemporaryDirectory _directory = new();

    public KeyedServer() =>
        Process = new ServerProcess("--api-keys", KeyFile) { Environment = { ["ANNSERVER_API_KEY"] = Admin } };

    public ServerProcess Process { get; }

    public HttpClient Http { get; private set; } = null!;

    public string KeyFile => _directory.Combine("keys.json");

    /// <summary>Writes the usual keys and these further entries.</summary>
    public void WriteKeys(string more = "")
    {
        var digest = Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(Writer)));
        File.WriteAllText(KeyFile, $$"""
            { "keys": [
                { "name": "dashboard", "key": "{{Reader}}", "role": "read" },
                { "sha256": "{{digest}}", "role": "write" }, // The key itself is not on the server.
                { "key": "{{Limited}}", "role": "admin", "collections": ["open"] },
                {{more}}
            ] }
            """);
    }

    public async ValueTask InitializeAsync()
    {
        WriteKeys();
        await Process.StartAsync();
        Http = Rpcs.NewHttpClient(Process.HttpAddress);
        foreach (var name in new[] { "open", "closed" })
        {
            await Process.Connection.Collections.CreateCollectionAsync(
                new() { Name = name, Settings = new() { Metric = Metric.Euclidean, Dimension = 1 } }, Rpcs.WithKey(Admin));
        }
    }

    /// <summary>The outcome over gRPC, which must be the same as JSON.</summary>
    public async Task<StatusCode> CallAsync(string rpc, string json, string? key)
    {
        var code = (await Process.Connection.Channel.SendAsync(Rpcs.Named(rpc), json, key)).StatusCode;
        Assert.Equal((rpc, code), (rpc, (await Http.SendAsync(Rpcs.Named(rpc), json, key)).StatusCode));
        return code;
    }

    public async ValueTask DisposeAsync()
    {
        Http?.Dispose();
        await Process.DisposeAsync();
        _directory.Dispose();
    }
}
