using System.Collections.Concurrent;

namespace AnnServer.Tests.Cluster;

/// <summary>Three nodes that take a workload, and the means to take them down and to watch how they serve.</summary>
internal sealed class ClusterUnderLoad : IAsyncDisposable
{
    public const string LogStream = "annserver-log";
    public const string CollectionName = "history";

    private readonly ConcurrentQueue<string> _endedOutputs = [];

    private ClusterUnderLoad(ClusterProcess cluster)
    {
        Cluster = cluster;
        Link = new BlackHole(cluster.Nats.Servers.Select(server => server.Port));
    }

    public ClusterProcess Cluster { get; }

    /// <summary>Between NATS and <see cref="LinkedNode"/>.</summary>
    public BlackHole Link { get; }

    public ServerProcess LinkedNode => Cluster.Nodes[0];

    public Workload Load { get; } = new(CollectionName, TimeSpan.FromMilliseconds(Effort.Of(400, whenLong: 100)));

    /// <summary>What every node has printed, in all its runs.</summary>
    public string Output => string.Concat(_endedOutputs.Concat(Cluster.Nodes.Select(OutputOf)));

    /// <param name="executable">Another build's annserver.dll for the nodes to run.</param>
    public static async Task<ClusterUnderLoad> StartNewAsync(string? executable = null)
    {
        OtherPrograms.Find("nats-server");
        var trimBytes = Effort.Of(1_000_000, whenLong: 4_000_000);
        var started = new ClusterUnderLoad(await ClusterProcess.StartNewAsync(nodeCount: 0, "--log-trim-bytes", $"{trimBytes}"));
        try
        {
            await started.StartNodesAsync(executable);
            return started;
        }
        catch
        {
            await started.DisposeAsync();
            throw;
        }
    }

    public Task KillAsync(ServerProcess node) => EndAsync(node, node.KillAsync);

    public Task StopAsync(ServerProcess node) => EndAsync(node, async () => Assert.Equal(0, await node.StopAsync()));

    public async Task StartAsync(ServerProcess node)
    {
        await node.StartAsync();
        Attach(node);
    }

    public void Attach(ServerProcess node) => Load.Attach(Cluster.NameOf(node), node.Connection.Address);

    /// <summary>Waits until the other nodes count this one dead.</summary>
    public Task WaitUntilDroppedAsync(ServerProcess node) => Expect.EventuallyAsync(async () =>
    {
        foreach (var other in Cluster.Nodes.Except([node]))
            Assert.DoesNotContain(Cluster.NameOf(node), (await other.StatusAsync()).Nodes.Select(listed => listed.Name));
    });

    /// <summary>Waits until each of the nodes has answered writes and reads that began from now on.</summary>
    public Task WaitForServiceAsync(IEnumerable<ServerProcess> nodes) =>
        WaitForAnswersAsync(nodes, StatusCode.OK, count: Effort.Of(2, whenLong: 5));

    public Task WaitForAnswersAsync(IEnumerable<ServerProcess> nodes, StatusCode code, int count)
    {
        var since = Load.Now;
        return Expect.EventuallyAsync(() => Task.Run(() => Assert.All(nodes.Select(Cluster.NameOf), node =>
        {
            var calls = Load.History.Where(call => call.Node == node && call.Start > since).ToList();
            var answered = calls.FindAll(call => call.Status.StatusCode == code);
            Assert.True(
                answered.Count(call => call is WriteCall) >= count && answered.Count(call => call is ReadCall) >= count,
                $"{node} does not answer {code}. Its last calls:\n{string.Join('\n', calls.TakeLast(5))}");
        })));
    }

    /// <summary>Waits until nothing is left of a fault.</summary>
    public async Task SettleAsync()
    {
        await Cluster.Nats.WaitUntilWholeAsync();
        await Cluster.WaitForNodesAsync();
        await Cluster.SettleAsync(CollectionName);
        await WaitForServiceAsync(Cluster.Nodes);
    }

    /// <summary>The longest that any of the nodes has gone without a call of this kind succeeding, in seconds.</summary>
    public double LongestGap<T>(IEnumerable<ServerProcess> nodes, double since) where T : Call
    {
        var successes = Load.History.OfType<T>().Where(call => call.Succeeded && call.End > since).ToList();
        var now = Load.Now;
        return nodes.Select(Cluster.NameOf).Max(node =>
        {
            double[] times = [since, .. successes.Where(call => call.Node == node).Select(call => call.End).Order(), now];
            return times.Zip(times.Skip(1), (earlier, later) => later - earlier).Max();
        });
    }

    /// <summary>Ends the workload, and checks that its history kept every promise and that the nodes agree.</summary>
    public async Task CheckHistoryAsync(ITestOutputHelper output)
    {
        await Load.StopAsync();
        List<List<Point>> exports = [];
        foreach (var node in Cluster.Nodes)
            exports.Add(await Load.ExportAsync(Cluster.NameOf(node), new(node.Connection, CollectionName)));
        var history = Load.History;
        foreach (var calls in history.GroupBy(call => (call as ReadCall)?.Rpc ?? call.GetType().Name))
            output.WriteLine($"{calls.Key}: {calls.Count()}, of which {calls.Count(call => !call.Succeeded)} failed");

        var problems = HistoryChecker.Check(history);
        Assert.True(problems.Count == 0, $"{problems.Count} problems:\n{string.Join('\n', problems.Take(10))}");
        Assert.All(exports, export => Assert.Equal(exports[0], export));
    }

    public async ValueTask DisposeAsync()
    {
        var stopped = Load.StopAsync();
        await Cluster.DisposeAsync();
        Link.Dispose();
        await stopped;
        await Load.DisposeAsync();
    }

    private async Task StartNodesAsync(string? executable)
    {
        var linked = Cluster.NewNode(string.Join(',', Link.Addresses.Select(address => $"nats://{address}")));
        ServerProcess[] nodes = [linked, Cluster.NewNode(), Cluster.NewNode()];
        foreach (var node in nodes) node.Executable = executable;
        await Task.WhenAll(nodes.Select(node => node.StartAsync()));
        await new TestCollection(linked.Connection, CollectionName).CreateAsync(
            new() { Metric = Metric.Euclidean, Dimension = Groups.Dimension, Index = new() { Seed = 1 }, Shards = 4 });
        foreach (var node in Cluster.Nodes) Attach(node);
        await SettleAsync();
    }

    private async Task EndAsync(ServerProcess node, Func<Task> end)
    {
        Load.Detach(Cluster.NameOf(node));
        await end();
        _endedOutputs.Enqueue(OutputOf(node));
    }

    private string OutputOf(ServerProcess node) => $"--- {Cluster.NameOf(node)}\n{node.Output}";
}
