using AnnServer.Cluster.Membership;

namespace AnnServer.Cluster.Tests;

public sealed class RendezvousTests
{
    [Fact]
    public void Each_shard_has_distinct_nodes_and_each_node_its_share_whatever_their_order()
    {
        var random = new Random(1);
        for (var collection = 0; collection < 500; collection++)
        {
            var shards = random.Next(1, 40);
            var replicas = random.Next(1, 5);
            var nodes = Nodes(random.Next(1, 12));
            var copies = Math.Min(replicas, nodes.Length);

            var placed = Rendezvous.Place(collection, shards, replicas, nodes);

            Assert.All(placed, holders => Assert.Equal(copies, holders.Intersect(nodes).Count()));
            Assert.Equal(shards * copies, placed.Sum(holders => holders.Length));
            var heaviest = placed.SelectMany(holders => holders).CountBy(node => node).Max(load => load.Value);
            Assert.InRange(heaviest, 0, Math.Ceiling((double)shards * copies / nodes.Length));
            random.Shuffle(nodes);
            Assert.Equal(placed, Rendezvous.Place(collection, shards, replicas, nodes));
        }
    }

    /// <summary>No scheme can move less than the new node's share. Dealing all afresh would move three quarters.</summary>
    [Fact]
    public void A_new_node_moves_less_than_twice_its_own_share()
    {
        const int Collections = 100;
        const int Shards = 32;
        const int Replicas = 2;
        const int Before = 7;

        var moved = Enumerable.Range(0, Collections).Sum(collection =>
            Rendezvous.Place(collection, Shards, Replicas, Nodes(Before + 1))
                .Zip(Rendezvous.Place(collection, Shards, Replicas, Nodes(Before)), (after, before) =>
                    after.Except(before).Count())
                .Sum());

        Assert.InRange(moved / (Collections * Shards * Replicas / (Before + 1.0)), 0.9, 2);
    }

    [Fact]
    public void With_no_nodes_nothing_is_placed() => Assert.Equal([[], []], Rendezvous.Place(1, shards: 2, replicas: 2, []));

    private static string[] Nodes(int count) => [.. Enumerable.Range(0, count).Select(i => $"node-{i}")];
}
