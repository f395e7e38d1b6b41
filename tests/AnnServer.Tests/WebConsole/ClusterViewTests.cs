using AnnServer.Tests.Deployment;

namespace AnnServer.Tests.WebConsole;

[Collection<SharesOperatedCluster>]
public sealed class ClusterViewTests(OperatedCluster operated)
{
    private const string WideKey = "a-key-for-every-collection";
    private const string NarrowKey = "a-key-for-one-collection";

    /// <summary>The scenarios are in Browser/cluster.test.mjs.</summary>
    [Fact]
    public async Task The_cluster_view_works_in_Chromium_and_only_for_a_key_that_may_see_it()
    {
        var start = OtherPrograms.Node("tests/AnnServer.Tests/WebConsole/Browser/cluster.test.mjs");
        start.Environment["CHROMIUM"] = OtherPrograms.Find("chromium");
        var cluster = await operated.GetAsync();
        var collection = new TestCollection(cluster.Nodes[2].Connection, "spread");
        await collection.CreateAsync(new() { Metric = Metric.Euclidean, Dimension = 2, Shards = 5 });
        await collection.UpsertAsync(Points(new Vectors(2, seed: 1).Next(300)));
        await OperatedCluster.PlacementOfAsync(collection);

        using var directory = new TemporaryDirectory();
        await File.WriteAllTextAsync(directory.Combine("keys.json"), $$"""
            { "keys": [{ "key": "{{WideKey}}", "role": "read" },
                       { "key": "{{NarrowKey}}", "role": "read", "collections": ["a"] }] }
            """, Cancellation);
        await using var locked = await ServerProcess.StartNewAsync(
            "--nats", cluster.Nats.Urls, "--cluster-name", "locked", "--api-keys", directory.Combine("keys.json"));

        start.Environment["NODE_URL"] = $"{cluster.Nodes[2].HttpAddress}";
        start.Environment["LOCKED_URL"] = $"{locked.HttpAddress}";
        (start.Environment["WIDE_KEY"], start.Environment["NARROW_KEY"]) = (WideKey, NarrowKey);
        Assert.Matches(@"pass [1-9]\d*\s+\S+ fail 0", await OtherPrograms.RunAsync(start));
    }
}
