namespace AnnServer.Tests.Cluster;

/// <summary>One cluster meets each fault in turn, under writes and reads whose history must keep every promise.</summary>
public sealed class FaultTests(ITestOutputHelper output)
{
    public const double MostSecondsWithoutService = 15;

    private readonly List<(string Fault, double Seconds)> _outages = [];
    private ClusterUnderLoad _subject = null!;

    private ClusterProcess Cluster => _subject.Cluster;

    private Workload Load => _subject.Load;

    [Fact]
    public async Task No_fault_loses_a_write_or_shows_a_stale_or_partial_one()
    {
        await using var subject = _subject = await ClusterUnderLoad.StartNewAsync();
        try
        {
            for (var round = 0; round < Effort.Of(1, whenLong: 3); round++) await MeetEachFaultAsync(round);
            await CheckHistoryAsync();
        }
        catch
        {
            output.WriteLine($"{subject.Output}{Cluster.Nats.Output}\n{await Cluster.Nats.DescribeStreamsAsync()}");
            throw;
        }
        if (Effort.IsLong) Assert.All(_outages, outage => Assert.InRange(outage.Seconds, 0, MostSecondsWithoutService));
    }

    private async Task MeetEachFaultAsync(int round)
    {
        var victim = Cluster.Nodes[round % 3];
        var doomed = Cluster.Nodes[1];
        await MeasureAsync("kill the log's leader", victim: null, KillLeaderAsync);
        await MeasureAsync("pause a node", victim, () => PauseNodeAsync(victim));
        await MeasureAsync("cut a node off", _subject.LinkedNode, CutOffAsync);
        if (Effort.IsLong)
        {
            await MeasureAsync("pause the log's leader", victim: null, PauseLeaderAsync);
            await MeasureAsync("stop a node, and start it later", victim, () => RestartNodeAsync(victim));
            await MeasureAsync("kill a node, and start it wiped", victim, () => WipeNodeAsync(victim));
        }
        await MeasureAsync("kill a node", doomed, () => KillNodeAsync(doomed));
        await MeasureAsync("add an empty node", victim: null, AddNodeAsync);
        await MeasureAsync("restart everything", victim: null, RestartEverythingAsync);
    }

    /// <summary>An outage is the longest gap between successes on a healthy node, from the fault until all has healed.</summary>
    private async Task MeasureAsync(string fault, ServerProcess? victim, Func<Task> inflictAndUndo)
    {
        var healthy = Cluster.Nodes.Where(node => node != victim).ToList();
        var start = Load.Now;
        output.WriteLine($"{DateTime.UtcNow:HH:mm:ss.f} ({start:F1} s): {fault}");
        await inflictAndUndo();
        await _subject.SettleAsync();
        var writes = _subject.LongestGap<WriteCall>(healthy, start);
        var reads = _subject.LongestGap<ReadCall>(healthy, start);
        output.WriteLine($"  no writes for {writes:F1} s, no reads for {reads:F1} s");
        _outages.Add((fault, Math.Max(writes, reads)));
    }

    private async Task KillNodeAsync(ServerProcess node)
    {
        await _subject.KillAsync(node);
        await ServeWithoutAsync(node);
        await Cluster.RemoveNodeAsync(node);
    }

    private async Task RestartNodeAsync(ServerProcess node)
    {
        await _subject.StopAsync(node);
        await ServeWithoutAsync(node);
        await _subject.StartAsync(node);
    }

    private async Task PauseNodeAsync(ServerProcess node)
    {
        node.Pause();
        await ServeWithoutAsync(node);
        node.Resume();
    }

    private async Task CutOffAsync()
    {
        var node = _subject.LinkedNode;
        _subject.Link.Cut();
        var cut = Load.Now;
        await Task.WhenAll(ServeWithoutAsync(node), _subject.WaitForAnswersAsync([node], StatusCode.Unavailable, count: 1));
        Assert.False((await node.StatusAsync()).IsConnected);
        Assert.DoesNotContain(Load.History, call => call.Node == Cluster.NameOf(node) && call.Start > cut && call.Succeeded);
        _subject.Link.Heal();
    }

    private async Task AddNodeAsync()
    {
        await WaitForTrimmedLogAsync();
        var node = await Cluster.AddNodeAsync();
        _subject.Attach(node);
        await Expect.EventuallyAsync(() => Task.Run(() => Assert.Contains("from its snapshot", node.Output)));
    }

    private async Task WipeNodeAsync(ServerProcess node)
    {
        await WaitForTrimmedLogAsync();
        await _subject.KillAsync(node);
        Directory.Delete(node.DataDirectory, recursive: true);
        Directory.CreateDirectory(node.DataDirectory);
        await _subject.StartAsync(node);
    }

    private async Task KillLeaderAsync()
    {
        var leader = await Cluster.Nats.LeaderOfAsync(ClusterUnderLoad.LogStream);
        await leader.KillAsync();
        await _subject.WaitForServiceAsync(Cluster.Nodes);
        await leader.StartAsync();
    }

    private async Task PauseLeaderAsync()
    {
        var leader = await Cluster.Nats.LeaderOfAsync(ClusterUnderLoad.LogStream);
        leader.Pause();
        await _subject.WaitForServiceAsync(Cluster.Nodes);
        leader.Resume();
    }

    private async Task RestartEverythingAsync()
    {
        var servers = Cluster.Nats.Servers;
        var nodes = Cluster.Nodes;
        await Task.WhenAll([.. servers.Select(server => server.KillAsync()), .. nodes.Select(_subject.KillAsync)]);
        await Task.WhenAll([.. servers.Select(server => server.StartAsync()), .. nodes.Select(_subject.StartAsync)]);
    }

    private async Task ServeWithoutAsync(ServerProcess node)
    {
        await _subject.WaitUntilDroppedAsync(node);
        await _subject.WaitForServiceAsync(Cluster.Nodes.Except([node]));
    }

    /// <summary>Until the log has lost some of the workload's writes, so that an empty node needs snapshots.</summary>
    private Task WaitForTrimmedLogAsync() =>
        Expect.EventuallyAsync(async () => Assert.InRange((await Cluster.Nodes[0].StatusAsync()).LogStart, 10ul, ulong.MaxValue));

    private async Task CheckHistoryAsync()
    {
        await _subject.CheckHistoryAsync(output);
        Assert.Contains(
            Load.History.OfType<UpsertCall>(), upsert => upsert.Succeeded && Groups.IsLarge(upsert.Group, upsert.Value));
    }
}
