namespace AnnServer.Tests.Cluster;

/// <summary>
/// The bound on an outage, by a clock that moves only when the test moves it, so a slow machine changes nothing. The long form of
/// <see cref="FaultTests"/> checks the same bound in real time, and with NATS's own elections.
/// </summary>
[Collection(nameof(SharedCluster))]
public sealed class OutageTests(SharedCluster shared)
{
    // A node renews its lease, takes snapshots and trims the log once a second.
    private const int LoopsInNode = 3;

    private readonly TickingClock _clock = new();

    [Fact]
    public async Task Service_needs_no_time_to_outlive_a_node_and_the_others_replace_it_within_the_bound()
    {
        var nats = (await shared.GetAsync()).Nats;
        await using var first = NewNode("first");
        await using var second = NewNode("second");
        await using var lost = NewNode("lost");
        foreach (var node in new[] { first, second, lost }) await StartAsync(node);
        await TickUntilAsync(nodes: 3, () => first.Status().Nodes.Count == 3 && second.Status().Nodes.Count == 3);
        var collection = new TestCollection(first.Connection, "points");
        await collection.CreateAsync(new() { Metric = Metric.Euclidean, Dimension = 1, Shards = 8, Replicas = 2 });
        await TickUntilAsync(nodes: 3, () => IsServedTwice(first) && Holders(first).Contains("lost"));
        List<Point> stored = [];

        await lost.StopAsync();
        var seconds = 0;
        for (; first.Status().Nodes.Count == 3 || second.Status().Nodes.Count == 3; seconds++)
        {
            // The clock stands still here, so a call that had to wait for any timer would never end.
            Point[] points = [.. Enumerable.Range(stored.Count, 32).Select(id => Point(id, id))];
            await collection.UpsertAsync(points);
            stored.AddRange(points);
            Assert.Equal(stored, await (collection with { Connection = second.Connection }).GetAsync(stored.Ids()));
            Assert.InRange(seconds, 0, FaultTests.MostSecondsWithoutService);
            await TickAsync(nodes: 2);
        }

        Assert.InRange(seconds, 3, FaultTests.MostSecondsWithoutService);
        await TickUntilAsync(nodes: 2, () => IsServedTwice(first));
        Assert.Equal(["first", "second"], Holders(first).Order());
        Assert.Equal(ById(stored), await collection.ExportAsync());

        InProcessServer NewNode(string name) =>
            new() { Clock = _clock, Settings = new() { Cluster = nats.OptionsFor("outage", name) } };
    }

    private static bool IsServedTwice(InProcessServer node) => node.Status().Placements.Single().Shards
        .All(shard => shard.Replicas is [{ State: ReplicaState.Serving }, { State: ReplicaState.Serving }]);

    private static IEnumerable<string> Holders(InProcessServer node) =>
        node.Status().Placements.Single().Shards.SelectMany(shard => shard.Replicas).Select(replica => replica.Node).Distinct();

    /// <summary>A node that finds NATS busy waits by the clock before it tries again.</summary>
    private async Task StartAsync(InProcessServer node)
    {
        var starting = node.StartAsync();
        while (await Task.WhenAny(starting, Task.Delay(500, Cancellation)) != starting) _clock.Advance(TimeSpan.FromSeconds(1));
        await starting;
    }

    private Task TickUntilAsync(int nodes, Func<bool> isDone) => Expect.EventuallyAsync(async () =>
    {
        await TickAsync(nodes);
        Assert.True(isDone());
    });

    /// <summary>Moves the clock on by a second, and waits until every node has done that second's work.</summary>
    private async Task TickAsync(int nodes)
    {
        _clock.Advance(TimeSpan.FromSeconds(1));
        await Polling.UntilAsync(() => Task.FromResult(_clock.Waiting >= nodes * LoopsInNode), () => "A node's loop is stuck.");
    }
}
