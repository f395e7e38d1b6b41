using System.Collections.Concurrent;

namespace AnnServer.Tests.Cluster;

/// <summary>Three nodes that take a workload, and the means to take them down and to watch how they serve.</summary>
internal sealed class ClusterUnderLoad : IAsyncDisposable
{
    public const string LogStream = "annserver-log";

    private const string CollectionName = "history";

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

    public static async Task<ClusterUnderLoad> StartNewAsync()
    {
        OtherPrograms.Find("nats-server");
        var trimBytes = Effort.Of(1_000_000, whenLong: 4_000_000);
        var started = new ClusterUnderLoad(await ClusterProcess.StartNewAsync(nodeCount: 0, "--log-trim-bytes", $"{trimBytes}"));
        try
        {
            await started.StartAsync();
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

    public Task<List<Point>> ExportAsync(ServerProcess node) =>
        Load.ExportAsync(Cluster.NameOf(node), new(node.Connection, CollectionName));

    public async ValueTask DisposeAsync()
    {
        var stopped = Load.StopAsync();
        await Cluster.DisposeAsync();
        Link.Dispose();
        await stopped;
        await Load.DisposeAsync();
    }

    private async Task StartAsync()
    {
        var linked = Cluster.NewNode(string.Join(',', Link.Addresses.Select(address => $"nats://{address}")));
        await Task.WhenAll(linked.StartAsync(), Cluster.NewNode().StartAsync(), Cluster.NewNode().StartAsync());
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
