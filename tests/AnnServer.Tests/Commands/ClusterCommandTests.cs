using System.CommandLine;
using AnnServer.Commands;
using AnnServer.Tests.Deployment;

namespace AnnServer.Tests.Commands;

[Collection<SharesOperatedCluster>]
public sealed class ClusterCommandTests(SharedServer server, OperatedCluster operated) : CommandTest(server)
{
    private static readonly string Rows = "x,y\n" + string.Concat(Enumerable.Range(0, 60).Select(i => $"{i},0.5\n"));

    [Fact]
    public async Task An_import_is_spread_as_asked_and_the_cluster_command_shows_where()
    {
        var node = (await operated.GetAsync()).Nodes[1].Connection;
        string[] import = ["import", Name, Write("a.csv", Rows), "--shards", "5", "--server", $"{node.Address}"];
        (await RunAloneAsync([.. import, "--replicas", "3"])).Succeeded();
        (await RunAloneAsync(import)).Succeeded();
        (await RunAloneAsync([.. import, "--replicas", "1"])).Failed(1, "created with --replicas 3");
        var placement = await OperatedCluster.PlacementOfAsync(new(node, Name));
        Assert.Equal((5, 3u), (placement.Shards.Count, placement.Replicas));

        var json = await RunAloneAsync("cluster", "--json", "--server", $"{node.Address}");
        Assert.Contains(placement, GetClusterResponse.Parser.ParseJson(Assert.Single(json.Lines)).Placements);
        var table = await RunAloneAsync("cluster", "--server", $"{node.Address}");
        Assert.Contains("as \"node-1\" sees it", table.Error);
        Assert.Equal(["NODE", "node-0", "node-1", "node-2"], table.Lines[..4].Select(line => line.Split(' ')[0]));
        Assert.Equal(
            placement.Shards.Select((shard, number) => $"{Name} {number} {shard.Replicas[0].PointCount} 3/3"),
            table.Lines.Where(line => line.StartsWith(Name, StringComparison.Ordinal))
                .Select(line => string.Join(' ', line.Split(' ', StringSplitOptions.RemoveEmptyEntries)[..4])));
    }

    [Fact]
    public async Task A_restore_into_a_cluster_takes_new_shards_and_keeps_the_replicas_of_the_backup()
    {
        var node = (await operated.GetAsync()).Nodes[0].Connection;
        var backup = Folder.Combine("a.backup");
        (await RunAsync("import", Name, Write("a.csv", Rows), "--replicas", "1")).Succeeded();
        (await RunAsync("backup", backup, "--collection", Name)).Succeeded();

        string[] restore = ["restore", backup, "--server", $"{node.Address}"];
        (await RunAloneAsync([.. restore, "--shards", "0"])).Failed(1, "shards");
        Assert.Equal([$"{Name}: 60 points"], (await RunAloneAsync([.. restore, "--shards", "4"])).Lines);
        (await RunAloneAsync([.. restore, "--collection", $"{Name}={Name}-2", "--shards", "1", "--replicas", "2"])).Succeeded();

        foreach (var (name, shards, replicas) in new[] { (Name, 4, 1u), ($"{Name}-2", 1, 2u) })
        {
            var placement = await OperatedCluster.PlacementOfAsync(new(node, name));
            Assert.Equal((shards, replicas), (placement.Shards.Count, placement.Replicas));
            Assert.Equal(await StoredAsync(Name), await new TestCollection(node, name).ExportAsync());
        }
    }

    [Fact]
    public async Task A_lone_server_says_that_it_is_one_and_prints_no_result()
    {
        await using var alone = await ServerProcess.StartNewAsync();
        var outcome = await RunAloneAsync("cluster", "--json", "--server", $"{alone.Connection.Address}");
        Assert.Empty(outcome.Lines);
        Assert.Contains("runs alone", outcome.Error);
    }

    [Fact]
    public void Trouble_is_spelt_out_and_a_name_stays_text()
    {
        var arguments = new RootCommand().Parse([]);
        var output = new StringWriter();
        var error = new StringWriter();
        arguments.InvocationConfiguration.Output = output;
        arguments.InvocationConfiguration.Error = error;
        ClusterCommand.Print(new(arguments, Cancellation), GetClusterResponse.Parser.ParseJson("""
            { "name": "c", "node": "a",
              "nodes": [{ "name": "a", "address": "a:1", "lag": 1200, "memoryBytes": 2000, "isLate": true },
                        { "name": "b", "address": "\u001b[2J", "isFull": true }],
              "placements": [{ "collection": "shop", "replicas": 2, "shards": [
                { "replicas": [{ "node": "a", "state": 2, "pointCount": 5, "lag": 3 },
                               { "node": "b", "state": 3, "pointCount": 8 }] },
                { "replicas": [{ "node": "b", "state": 1, "pointCount": 1 }] }] }] }
            """));

        Assert.Contains("cut off from NATS", error.ToString());
        Assert.Equal("""
            NODE  ADDRESS    STATE    LAG  REPLICAS  POINTS  MEMORY
            a     a:1        late   1,200         1       5    2 kB
            b     \u001b[2J  full       0         2       9     0 B

            COLLECTION  SHARD  POINTS  SERVED  NODES
            shop            0       8     2/2  a (3 behind), b (leaving)
            shop            1       -     0/2  b (loading)
            """, output.ToString().TrimEnd(), ignoreLineEndingDifferences: true);
    }
}
