namespace AnnServer.Tests.Cluster;

[Collection(nameof(SharedCluster))]
public sealed class ShardTests(SharedCluster shared)
{
    [Fact]
    public async Task A_write_that_is_sent_again_with_its_key_is_applied_once()
    {
        var nodes = (await shared.GetAsync()).Nodes;
        Point[] Version(int seed) => Points(new Vectors(2, seed).Next(20));
        var collection = await nodes[0].CreateAsync(shards: 3, replicas: 2, Version(0));
        CallOptions Keyed(string key) => Options.WithHeaders(new() { { "idempotency-key", key } });
        var upsert = new UpsertRequest { Collection = collection.Name, Points = { Version(1) } };
        var delete = new DeleteRequest { Collection = collection.Name, Ids = new() { Ids = { Version(1).Ids() } } };

        await nodes[0].Connection.Points.UpsertAsync(upsert, Keyed("first"));
        await collection.UpsertAsync(Version(2));
        await nodes[1].Connection.Points.UpsertAsync(upsert, Keyed("first"));
        Assert.Equal(ById(Version(2)), await collection.Through(nodes[2]).ExportAsync());

        await nodes[1].Connection.Points.DeleteAsync(delete, Keyed("second"));
        await collection.UpsertAsync(Version(3));
        await nodes[2].Connection.Points.DeleteAsync(delete, Keyed("second"));
        Assert.Equal(ById(Version(3)), await collection.ExportAsync());

        await nodes[2].Connection.Points.UpsertAsync(upsert, Keyed("third"));
        Assert.Equal(ById(Version(1)), await collection.ExportAsync());
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task Each_shard_is_on_as_many_nodes_as_asked_and_each_node_holds_its_share(int replicas)
    {
        const int Count = 3_000;
        var cluster = await shared.GetAsync();
        var collection = await cluster.Nodes[0].CreateAsync(shards: 6, replicas, Points(new Vectors(2, seed: 1).Next(Count)));

        await Expect.EventuallyAsync(async () =>
        {
            var shards = (await cluster.SettleAsync(collection.Name)).Shards;
            Assert.Equal(6, shards.Count);
            Assert.All(shards, shard => Assert.Equal(replicas, shard.Replicas.DistinctBy(replica => replica.Node).Count()));
            var held = shards.SelectMany(shard => shard.Replicas).GroupBy(replica => replica.Node)
                .Select(node => node.Sum(replica => (int)replica.PointCount)).ToList();
            Assert.Equal(replicas * Count, held.Sum());
            // The binomial's standard deviation is 26 points.
            Assert.All(held, count => Assert.InRange(count, replicas * Count / 3 - 130, replicas * Count / 3 + 130));
        });
        Assert.Equal(Count, await collection.CountAsync());
        await collection.DropAsync();
    }

    [Fact]
    public async Task Pairs_are_found_across_shards_and_across_collections_with_different_shards()
    {
        const double Radius = 0.3;
        var nodes = (await shared.GetAsync()).Nodes;
        var random = new Vectors(4, seed: 1);
        var leftPoints = Points(random.Next(400));
        var rightPoints = Points(random.Next(300));
        // With one replica, no node holds all of either.
        var left = await nodes[0].CreateAsync(shards: 3, replicas: 1, leftPoints);
        var right = await nodes[1].CreateAsync(shards: 5, replicas: 1, rightPoints);

        static List<Pair> Join(Point[] these, Point[] those) =>
        [
            .. from one in ById(these)
               from other in ById(those)
               where these != those || string.CompareOrdinal(one.Id, other.Id) < 0
               let distance = BruteForce.Distance(Metric.Euclidean, one, [.. other.Data.Dense.Values])
               where distance <= Radius
               select new Pair { Id = one.Id, OtherId = other.Id, Distance = distance },
        ];

        foreach (var (other, otherPoints) in new[] { ("", leftPoints), (right.Name, rightPoints) })
        {
            var request = new FindPairsRequest { OtherCollection = other, Radius = Radius, Accuracy = Exact };
            var expected = Join(leftPoints, otherPoints);
            var found = await left.Through(nodes[2]).FindPairsAsync(request);
            Assert.True(expected.Count > 100);
            Assert.Equal(expected.Select(pair => (pair.Id, pair.OtherId)), found.Select(pair => (pair.Id, pair.OtherId)));
            Assert.All(expected.Zip(found), both => Assert.Equal(both.First.Distance, both.Second.Distance, tolerance: 1e-6));
        }
    }
}
