using System.Text.RegularExpressions;
using NATS.Client.Core;
using NATS.Client.JetStream;

namespace AnnServer.Tests.Durability;

/// <summary>
/// Fixtures/cluster-format-1.tar.gz holds the directory of one nats-server 2.9.10, and that of a node, which version 0.1.0 wrote.
/// Every later version must open both. Never replace it: add another beside it. The log was trimmed once, and has a record of
/// every kind since. The node stopped at the trim.
/// </summary>
public sealed class ClusterStoreTests : IAsyncDisposable
{
    private static readonly string Padding = new('x', 1_000);

    private readonly TemporaryDirectory _fixture = new();
    private ChildProcess? _nats;
    private string _port = "-1";

    private string Url => $"nats://127.0.0.1:{_port}";

    public async ValueTask DisposeAsync()
    {
        if (_nats is not null) await _nats.DisposeAsync();
        _fixture.Dispose();
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_cluster_of_format_1_opens_whole(bool hasItsDirectory)
    {
        await StartNatsAsync();
        await using var node = new ServerProcess("--nats", Url);
        await StartAsync(node, hasItsDirectory);
        var shapes = new TestCollection(node.Connection, "shapes");

        var stored = Enumerable.Range(3, 137).Select(i => i is >= 50 and < 60 ? Shape(i, 3, "") : Shape(i, 1 + i / 100, Padding));
        Assert.Equal(ById(stored), await shapes.ExportAsync());
        // A get finds them only if ids still go to the same shards.
        Assert.Equal(stored, await shapes.GetAsync(stored.Select(point => point.Id)));
        Assert.Equal(new IndexSettings { Tables = 4, Seed = 7 }, (await shapes.DescribeAsync()).Settings.Index);
        await StoredFormatTests.AssertHoldsKindsAsync(node.Connection, prefix: "");
        Assert.DoesNotContain("gone", await node.Connection.NamesAsync());
        Assert.Equal(!hasItsDirectory, node.Output.Contains("from its snapshot", StringComparison.Ordinal));
    }

    /// <summary>Fixtures/cluster-format-2.tar.gz was made in the same way.</summary>
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_cluster_of_format_2_opens_whole(bool hasItsDirectory)
    {
        await StartNatsAsync("cluster-format-2");
        await using var node = new ServerProcess("--nats", Url);
        await StartAsync(node, hasItsDirectory);

        await FormatTwo.AssertHoldsAsync(node.Connection);
        Assert.Equal(!hasItsDirectory, node.Output.Contains("from its snapshot", StringComparison.Ordinal));
    }

    /// <summary>NATS comes back as it was earlier, which is what a power cut does to writes that were not synced.</summary>
    [Fact]
    public async Task A_node_stops_and_keeps_its_data_when_JetStream_has_lost_writes()
    {
        await StartNatsAsync();
        using var data = new TemporaryDirectory();
        var serve = ChildProcess.AnnServer("serve", "--data", data.Path, "--grpc-port", "0", "--http-port", "0", "--nats", Url);
        await using var node = new ChildProcess(serve);
        using var connection = new ServerConnection((await ServerProcess.ReadAddressesAsync(node)).Grpc);
        var shapes = new TestCollection(connection, "shapes");
        for (var i = 0; i < 20; i++) await shapes.UpsertAsync(Shape(1_000 + i, 0, ""));

        await StartNatsAsync();
        await Expect.StatusAsync(StatusCode.Unavailable, shapes.UpsertAsync(Shape(2_000, 0, "")));

        Assert.Equal(1, await node.WaitForExitAsync());
        Assert.Contains("NATS has lost acknowledged writes", node.Output);
        await Expect.RefusalAsync(1, serve, "NATS has lost acknowledged writes", "salvage");
        var report = await DataFiles.ExpectAsync(0, ["verify", data.Path], "shapes.");
        var counts = Regex.Matches(report, @"shapes\S+: (\d+) points");
        Assert.Equal(137 + 20, counts.Sum(count => int.Parse(count.Groups[1].Value, null)));
    }

    [Fact]
    public async Task Old_snapshots_failed_uploads_and_abandoned_restores_give_their_room_back()
    {
        await StartNatsAsync();
        await using var client = new NatsConnection(new() { Url = Url });
        var jetStream = new NatsJSContext(client);
        for (var chunk = 0; chunk < 2; chunk++)
            await jetStream.PublishAsync("$O.annserver-snapshots.C.failed", "chunk", cancellationToken: Cancellation);
        await using var node = await ServerProcess.StartNewAsync("--nats", Url, "--log-trim-bytes", "65536");
        var backup = await node.Connection.BackupAsync("shapes");

        await Expect.InvalidAsync(node.Connection.RestoreAsync(backup[..^9], ("shapes", "abandoned")), "cut short");
        foreach (var (name, _, _, _, _) in StoredFormatTests.Kinds) await new TestCollection(node.Connection, name).DropAsync();

        using var http = Rpcs.NewHttpClient(node.HttpAddress);
        await Expect.EventuallyAsync(async () =>
        {
            var metrics = await http.GetStringAsync("/metrics", Cancellation);
            Assert.DoesNotMatch("annserver_collection_points.*abandoned", metrics);
            var stream = await jetStream.GetStreamAsync("OBJ_annserver-snapshots", new() { SubjectsFilter = ">" }, Cancellation);
            // Each of the four shards of shapes has a subject for its chunks, and one for its description.
            Assert.Equal("CCCCMMMM", string.Concat(stream.Info.State.Subjects!.Keys.Select(key => key.Split('.')[2]).Order()));
        });
        Assert.Equal(137, await new TestCollection(node.Connection, "shapes").CountAsync());
    }

    private static Point Shape(int i, float z, string padding) => Point(i, i, i % 7, z).With("n", i).With("pad", padding);

    private Task StartAsync(ServerProcess node, bool hasItsDirectory)
    {
        foreach (var file in hasItsDirectory ? Directory.GetFiles(_fixture.Combine("node")) : [])
            File.Copy(file, Path.Combine(node.DataDirectory, Path.GetFileName(file)));
        return node.StartAsync();
    }

    /// <summary>On the fixture as it is stored, and on the same port as before.</summary>
    private async Task StartNatsAsync(string fixture = "cluster-format-1")
    {
        if (_nats is not null) await _nats.DisposeAsync();
        foreach (var earlier in Directory.GetDirectories(_fixture.Path)) Directory.Delete(earlier, recursive: true);
        DataFiles.Unpack(_fixture.Path, fixture);
        _nats = new(OtherPrograms.Command("nats-server", "-js", "-sd", _fixture.Combine("nats"), "-a", "127.0.0.1", "-p", _port));
        _port = (await _nats.WaitForOutputAsync(@"client connections on 127\.0\.0\.1:(\d+)\n")).Groups[1].Value;
        await _nats.WaitForOutputAsync("Server is ready");
    }
}
