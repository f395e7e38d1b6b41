using AnnServer.Tests.Documents;
using AnnServer.Tests.Durability;
using static AnnServer.Tests.Documents.Changes;

namespace AnnServer.Tests.Cluster;

/// <summary>Three nodes of the first release are replaced one at a time, under checked writes and reads.</summary>
public sealed class UpgradeTests(ITestOutputHelper output)
{
    private const string Shop = "shop";

    private static readonly Point[] Goods = [.. Enumerable.Range(0, 9).Select(id => Point(id, id).With("n", id))];

    private static readonly Filter SomeIds = new() { Ids = new() { Ids_ = { "1", "2" } } };

    [UpgradeFact]
    public async Task A_cluster_serves_while_it_is_upgraded_and_has_the_new_features_only_afterwards()
    {
        await using var subject = await ClusterUnderLoad.StartNewAsync(UpgradeFactAttribute.OldServer);
        var nodes = subject.Cluster.Nodes.ToList();
        try
        {
            var shop = await nodes[0].Connection.CreateAsync("""{"metric": 2, "dimension": 1, "shards": 3}""", Shop);
            await shop.UpsertAsync(Goods);
            await Expect.StatusAsync(StatusCode.Unimplemented, shop.CountAsync(filter: null));

            foreach (var node in nodes[..^1])
            {
                await ReplaceAsync(subject, node);
                await MeetRefusalsAsync(shop.Through(node));
                await UseOldFeaturesAsync(creator: node, reader: nodes[^1]);
                await UseOldFeaturesAsync(creator: nodes[^1], reader: node);
            }
            await ReplaceAsync(subject, nodes[^1]);

            shop = shop.Through(nodes[0]);
            foreach (var use in NewReads(shop).Concat(NewWrites(shop))) await use();
            await FormatTwo.AssertHoldsAsync(nodes[1].Connection);
            foreach (var node in nodes)
                Assert.Equal(2, await new TestCollection(node.Connection, "store").CountAsync(Match("maker.name", "acme")));

            using var directory = new TemporaryDirectory();
            var latecomer = Clusters.Serve(directory.Path, "--nats", subject.Cluster.Nats.Urls);
            latecomer.ArgumentList[0] = UpgradeFactAttribute.OldServer!;
            await Expect.RefusalAsync(1, latecomer, "release");

            await subject.WaitForServiceAsync(nodes);
            await subject.CheckHistoryAsync(output);
        }
        catch
        {
            output.WriteLine(subject.Output);
            throw;
        }
    }

    /// <summary>A new write is always refused. A new read is answered in full if it happens to need no old node.</summary>
    private static async Task MeetRefusalsAsync(TestCollection shop)
    {
        foreach (var write in NewWrites(shop)) await RefusedAsync(write());
        foreach (var read in NewReads(shop))
        {
            var answer = read();
            if (await Record.ExceptionAsync(() => answer) is not null) await RefusedAsync(answer);
        }

        static Task RefusedAsync(Task call) => Expect.ReasonAsync(StatusCode.FailedPrecondition, "UPGRADE_PENDING", call);
    }

    private static Func<Task>[] NewReads(TestCollection shop) =>
    [
        async () => Assert.Equal(Goods.Length, await shop.CountAsync(filter: null)),
        async () => Assert.Equal(Goods.Ids(), (await shop.ScrollAsync(new())).Points.Ids()),
        async () => Assert.Equal(Goods.Length, (await shop.FacetAsync(new() { Key = "n" })).Count),
        async () => Assert.NotEmpty((await shop.QueryAsync(new() { Searches = { new Subquery { Id = "0" } } })).Hits),
        async () => Assert.Equal(["1", "2"], (await shop.SearchAsync([0], filter: SomeIds)).Hits.Ids()),
        async () => Assert.Equal(["1", "2"], (await shop.ExportAsync(SomeIds)).Ids()),
    ];

    private static Func<Task>[] NewWrites(TestCollection shop)
    {
        var maker = ObjectOf(("name", "acme"));
        return
        [
            async () => Assert.Equal(2, await shop.DeleteAsync(SomeIds)),
            () => shop.WriteAsync(Set(WithIds("3"), "maker", maker)),
            () => shop.UpsertAsync(Point("object", 1).With("maker", maker)),
            () => shop.UpsertAsync(Point("null", 1).With("maker", ListOf(NullValue))),
            () => shop.UpsertAsync(Point("large", 1).With("n", ulong.MaxValue)),
            () => shop.UpsertAsync(new Point(Point("expiring", 1)) { ExpiresAt = "2200-01-01T00:00:00Z" }),
            () => shop.Connection.CreateAsync("""{"metric": "METRIC_BM25"}"""),
            () => shop.Connection.CreateAsync("""{"vectors": {"image": {"metric": 2, "dimension": 1}}}"""),
            () => shop.Connection.RestoreAsync(File.ReadAllBytes(DataFiles.Fixture("format-2.backup"))),
            () => shop.Connection.AliasAsync(("store", Shop)),
        ];
    }

    /// <summary>What one release creates, writes, backs up and restores, the other must read.</summary>
    private static async Task UseOldFeaturesAsync(ServerProcess creator, ServerProcess reader)
    {
        var collection = await creator.CreateAsync(shards: 3, replicas: 2, Goods);
        await collection.UpdateIndexAsync(new() { Tables = 2 });
        Assert.Equal(2, await collection.DeleteAsync(Match("n", 0, 1)));
        var copy = new TestCollection(reader.Connection, TestCollection.UniqueName());
        var backup = await creator.Connection.BackupAsync(collection.Name);
        await creator.Connection.RestoreAsync(backup, (collection.Name, copy.Name));

        foreach (var id in Goods[2..].Ids())
        {
            var around = await collection.SearchAsync(new SearchRequest { Queries = { new Query { Id = id } } });
            Assert.Equal(Goods.Length - 3, around[0].Hits.Count);
        }

        foreach (var read in (TestCollection[])[collection.Through(reader), copy])
        {
            Assert.Equal(Goods[2..], await read.ExportAsync());
            Assert.Equal(Goods.Length - 2, await read.CountAsync());
            Assert.Equal(["2", "3"], (await read.FindWithinAsync(Dense(0), radius: 3, Exact)).Ids());
            Assert.Equal(Goods.Length - 3, (await read.FindPairsAsync(new() { Radius = 1, Accuracy = Exact })).Count);
        }
    }

    private async Task ReplaceAsync(ClusterUnderLoad subject, ServerProcess node)
    {
        var others = subject.Cluster.Nodes.Except([node]).ToList();
        var start = subject.Load.Now;
        await subject.StopAsync(node);
        await subject.WaitForServiceAsync(others);
        node.Executable = null;
        await subject.StartAsync(node);
        await subject.SettleAsync();

        // The log is trimmed meanwhile, so that each release also meets the other's snapshots and catalogue.
        var logEnd = (await node.StatusAsync()).LogEnd;
        await Expect.EventuallyAsync(async () => Assert.InRange((await node.StatusAsync()).LogStart, logEnd, ulong.MaxValue));

        var gap = Math.Max(subject.LongestGap<WriteCall>(others, start), subject.LongestGap<ReadCall>(others, start));
        output.WriteLine($"Replaced {subject.Cluster.NameOf(node)}. The longest gap in the others' service was {gap:F1} s.");
        Assert.InRange(gap, 0, FaultTests.MostSecondsWithoutService);
    }
}
