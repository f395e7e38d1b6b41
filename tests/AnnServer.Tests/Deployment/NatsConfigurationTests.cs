using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.RegularExpressions;
using AnnServer.Tests.Telemetry;

namespace AnnServer.Tests.Deployment;

/// <summary>Runs deploy/cluster/start-nats and nats.conf as committed, but on loopback and in temporary directories.</summary>
public sealed class NatsConfigurationTests : IAsyncDisposable
{
    /// <summary>NATS would take it for a number, if it were not quoted.</summary>
    private const string Password = "4e2f9a1c7b";

    private readonly TemporaryDirectory _directory = new();
    private readonly List<ChildProcess> _servers = [];

    public async ValueTask DisposeAsync()
    {
        foreach (var server in _servers) await server.DisposeAsync();
        _directory.Dispose();
    }

    [Theory]
    [InlineData("")]
    [InlineData("it's")]
    public Task An_empty_password_or_one_that_needs_escaping_stops_the_start(string password) =>
        Expect.RefusalAsync(2, Start(Configure("nats-1", new(), knowsSync: false), password), "Set NATS_PASSWORD");

    [Fact]
    public async Task Three_servers_pass_their_probes_demand_the_password_and_serve_a_node()
    {
        var version = Regex.Match(await OtherPrograms.RunAsync("nats-server", "--version"), @"v(\d+\.\d+)").Groups[1].Value;
        Ports[] ports = [new(), new(), new()];
        foreach (var (i, own) in ports.Index())
        {
            var script = Configure($"nats-{i}", own, knowsSync: Version.Parse(version) >= new Version(2, 10));
            _servers.Add(new(Start(script, Password, ports.Select(other => $"127.0.0.1:{other.Route}"))));
        }
        foreach (var server in _servers) await server.WaitForOutputAsync("Server is ready");

        var probes = Regex.Matches(Repository.Read("deploy/cluster/nats.yaml"), @"path: ""?(/healthz[^"",]*)");
        Assert.Equal(3, probes.Count);
        foreach (var (own, probe) in ports.SelectMany(own => probes.Select(probe => (own, probe.Groups[1].Value))))
        {
            using var monitor = ObservedServer.NewClient(new($"http://127.0.0.1:{own.Monitor}"));
            await Expect.EventuallyAsync(async () =>
                Assert.Equal(HttpStatusCode.OK, (await monitor.GetAsync(probe, Cancellation)).StatusCode));
        }
        Assert.Equal("PONG", await LogInAsync(ports[0].Client, "annserver", Password));
        Assert.Contains("Authorization Violation", await LogInAsync(ports[0].Client, "annserver", ""));
        Assert.Contains("Authorization Violation", await LogInAsync(ports[0].Route, "route", ""));

        await using var node = await ServerProcess.StartNewAsync(
            "--nats", string.Join(',', ports.Select(own => $"nats://annserver:{Password}@127.0.0.1:{own.Client}")));
        var collection = await TestCollection.CreateAsync(node.Connection, dimension: 1);
        await collection.UpsertAsync(Point("a", 1), Point("b", 5));
        Assert.Equal(["b", "a"], (await collection.SearchAsync([4])).Hits.Ids());
        Assert.All(_servers.Select(server => server.Output).Append(node.Output), log => Assert.DoesNotContain(Password, log));
    }

    private static ProcessStartInfo Start(string script, string password, params IEnumerable<string> routes)
    {
        var start = OtherPrograms.Command("sh", [script, Path.GetFileName(Path.GetDirectoryName(script))!, .. routes]);
        start.Environment["NATS_PASSWORD"] = password;
        return start;
    }

    /// <summary>Returns the line that follows the server's greeting.</summary>
    private static async Task<string?> LogInAsync(int port, string user, string password)
    {
        using var client = new TcpClient();
        await client.ConnectAsync(IPAddress.Loopback, port, Cancellation);
        using var reader = new StreamReader(client.GetStream());
        Assert.StartsWith("INFO", await reader.ReadLineAsync(Cancellation));
        await client.GetStream().WriteAsync(
            Encoding.ASCII.GetBytes($$"""CONNECT {"user":"{{user}}","pass":"{{password}}","verbose":false}""" + "\r\nPING\r\n"),
            Cancellation);
        return await reader.ReadLineAsync(Cancellation);
    }

    /// <summary>Returns the script's copy.</summary>
    private string Configure(string name, Ports ports, bool knowsSync)
    {
        const string Sync = "sync_interval: always";
        var folder = Directory.CreateDirectory(_directory.Combine(name)).FullName;
        var configuration = Repository.Read("deploy/cluster/nats.conf");
        Replace("0.0.0.0:4222", $"127.0.0.1:{ports.Client}");
        Replace("0.0.0.0:6222", $"127.0.0.1:{ports.Route}");
        Replace("0.0.0.0:8222", $"127.0.0.1:{ports.Monitor}");
        Replace("store_dir: /data", $"store_dir: '{folder}'");
        Replace($"\n  {Sync}\n", knowsSync ? $"\n{Sync}\n" : "\n");
        File.WriteAllText(Path.Combine(folder, "nats.conf"), configuration);
        File.Copy(Repository.PathOf("deploy/cluster/start-nats"), Path.Combine(folder, "start-nats"));
        return Path.Combine(folder, "start-nats");

        void Replace(string text, string replacement)
        {
            Assert.Contains(text, configuration);
            configuration = configuration.Replace(text, replacement);
        }
    }

    private sealed class Ports
    {
        public int Client { get; } = LastingPorts.Take();

        public int Route { get; } = LastingPorts.Take();

        public int Monitor { get; } = LastingPorts.Take();
    }
}
