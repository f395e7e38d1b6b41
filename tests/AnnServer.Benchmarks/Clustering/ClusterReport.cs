using AnnServer.Benchmarks.InProcess;
using AnnServer.Benchmarks.Measuring;
using AnnServer.Benchmarks.Reports;
using AnnServer.Benchmarks.Serving;
using MathNet.Numerics;
using static AnnServer.Benchmarks.Reports.Markdown;

namespace AnnServer.Benchmarks.Clustering;

internal static class ClusterReport
{
    public static Markdown Of(ClusterResult result)
    {
        var subject = $"{result.Set.Describe()} k = {result.K}, and a recall of {SteadyLoad.Recall} is asked. The client, the " +
            $"nodes and {result.Nats} share the cores and talk over loopback, so times on the clock say little of separate " +
            "machines. CPU times say more. NATS does not sync each write to disk, as a lone server does.";
        var report = new Markdown($"{result.Set.Name}, in a cluster", subject, result.Provenance);
        if (result.FanOut.Count > 0) AddFanOut(report, result.FanOut);
        if (result.Shards.Count > 0) AddShards(report, result.Shards);
        if (result.Shards.Count > 1) AddScaling(report, result.Shards);
        AddNodes(report, [.. result.FanOut, .. result.Shards]);
        return report;
    }

    private static string Micros(double seconds) => $"{1e6 * seconds:N0} µs";

    private static string NameOf(Layout layout) =>
        layout.NatsServers == 0 ? "Alone" : $"{layout.Nodes.Length} nodes, {layout.Shards} × {layout.Replicas}";

    private static void AddFanOut(Markdown report, List<Layout> layouts)
    {
        report.Section("A lone server against three nodes",
            "The cluster has 3 shards × 2 replicas, three NATS servers and default settings. One client calls one node. " +
            $"CPU time is summed over the nodes, and over NATS. A batch is {Driver.Batch}.");
        AddLoads(report, layouts);
        report.Table(layouts,
            ("Single queries", NameOf),
            ("Recall", layout => $"{layout.Recall:F3}"),
            ("p50", layout => $"{layout.Singles.Sample.Latency.P50Milliseconds:F2} ms"),
            ("p99", layout => $"{layout.Singles.Sample.Latency.P99Milliseconds:F2} ms"),
            ("Nodes' CPU a query", layout => Micros(layout.Singles.Cpu.AllNodes)),
            ("NATS' CPU a query", layout => Micros(layout.Singles.Cpu.Nats)));
        report.Table(layouts,
            ("Batches", NameOf),
            ("Queries/s", layout => $"{layout.Batches.Sample.Rate:N0}"),
            ("Entries a query", layout => $"{layout.Nodes.Sum(node => node.Entries):N0}"),
            ("Re-ranks a query", layout => $"{layout.Nodes.Sum(node => node.Reranked):N0}"),
            ("Nodes' CPU a query", layout => Micros(layout.Batches.Cpu.AllNodes)),
            ("NATS' CPU a query", layout => Micros(layout.Batches.Cpu.Nats)));
    }

    private static void AddLoads(Markdown report, List<Layout> layouts) => report.Table(layouts,
        ("Load", NameOf),
        ("Acknowledged", layout => $"{layout.Load.Acknowledged:N1} s"),
        ("Indexed", layout => $"{layout.Load.Indexed:N1} s"),
        ("Quiet", layout => $"{layout.Load.Quiet:N1} s"),
        ("Nodes' CPU", layout => $"{layout.Load.Cpu.AllNodes:N1} s"),
        ("NATS' CPU", layout => $"{layout.Load.Cpu.Nats:N1} s"),
        ("NATS resident", layout => Megabytes(layout.NatsResidentBytes)),
        ("Cores in use when idle", layout => $"{layout.Idle.Total:F2}"));

    private static void AddShards(Markdown report, List<Layout> layouts)
    {
        report.Section("The work of a shard",
            "Each shard has one replica. There is one node more than shards, and the client calls one that holds nothing, so " +
            "that node's time is the cost of the fan-out. A holder's figure is the mean over the nodes that hold a shard. One " +
            "NATS server keeps the log, which is never trimmed.");
        report.Table(layouts,
            ("Shards", layout => $"{layout.Shards}"),
            ("Recall", layout => $"{layout.Recall:F3}"),
            ("Points a shard", layout => $"{ForEachShard(layout, node => layout.Nodes[node].Points):N0}"),
            ("Entries a shard", layout => $"{ForEachShard(layout, node => layout.Nodes[node].Entries):N0}"),
            ("Re-ranks a shard", layout => $"{ForEachShard(layout, node => layout.Nodes[node].Reranked):N1}"),
            ("Holder's memory", layout => Megabytes(layout.ForEachHolder(node => layout.Nodes[node].MemoryBytes))),
            ("Holder resident", layout => Megabytes(layout.ForEachHolder(node => layout.Nodes[node].Resident.Bytes))),
            ("Called node resident", layout => Megabytes(layout.Nodes[0].Resident.Bytes)));
        AddCosts("Shards, single queries", layout => layout.Singles);
        AddCosts($"Shards, batches of {Driver.Batch}", layout => layout.Batches);
        AddLoads(report, layouts);

        void AddCosts(string heading, Func<Layout, Stretch> stretch) => report.Table(layouts,
            (heading, layout => $"{layout.Shards}"),
            ("Holder's CPU a query", layout => Micros(layout.ForEachHolder(node => stretch(layout).Cpu.Nodes[node]))),
            ("Called node's", layout => Micros(stretch(layout).Cpu.Nodes[0])),
            ("All nodes'", layout => Micros(stretch(layout).Cpu.AllNodes)),
            ("NATS'", layout => Micros(stretch(layout).Cpu.Nats)));
    }

    private static double ForEachShard(Layout layout, Func<int, double> figureOfNode) =>
        Enumerable.Range(1, layout.Nodes.Length - 1).Sum(figureOfNode) / layout.Shards;

    private static void AddScaling(Markdown report, List<Layout> layouts)
    {
        report.Section("For sizing", "Least-squares fits over the numbers of shards. Beyond those sizes they are estimates.");
        report.Table<(string Name, string Fit)>(
            [
                ("Entries in a shard of n points", Power((layout, node) => layout.Nodes[node].Entries)),
                ("Re-ranks in a shard of n points", Power((layout, node) => layout.Nodes[node].Reranked)),
                ("µs a query in a shard of n points, in batches", Power((layout, node) => 1e6 * layout.Batches.Cpu.Nodes[node])),
                ("Memory of a holder of n points", Bytes(node => node.MemoryBytes)),
                ("Resident", Bytes(node => node.Resident.Bytes)),
                ("Peak resident", Bytes(node => node.Resident.PeakBytes)),
                ("Disk", Bytes(node => node.DiskBytes)),
                ("Called node's CPU a single query, for s shards", FanOut(layout => layout.Singles)),
                ("The same in batches", FanOut(layout => layout.Batches)),
            ],
            ("Figure", row => row.Name), ("Fit", row => row.Fit));

        string Power(Func<Layout, int, double> figure)
        {
            var sizes = layouts.ConvertAll(layout => ForEachShard(layout, node => layout.Nodes[node].Points));
            var figures = layouts.ConvertAll(layout => ForEachShard(layout, node => figure(layout, node)));
            var exponent = Summary.Exponent(sizes, figures);
            var factor = Math.Exp(sizes.Zip(figures, (n, y) => Math.Log(y) - exponent * Math.Log(n)).Average());
            return $"{factor:G3} × n^{exponent:F2}";
        }

        string Bytes(Func<NodeFacts, long> figure)
        {
            var (fixedPart, slope) = Fit.Line(
                [.. layouts.Select(layout => layout.ForEachHolder(node => layout.Nodes[node].Points))],
                [.. layouts.Select(layout => layout.ForEachHolder(node => figure(layout.Nodes[node])))]);
            return $"{Megabytes(fixedPart)} + {slope:N0} bytes × n";
        }

        string FanOut(Func<Layout, Stretch> stretch)
        {
            var (fixedPart, slope) = Fit.Line(
                [.. layouts.Select(layout => (double)layout.Shards)],
                [.. layouts.Select(layout => stretch(layout).Cpu.Nodes[0])]);
            return $"{Micros(fixedPart)} + {1e6 * slope:N1} µs × s";
        }
    }

    private static void AddNodes(Markdown report, List<Layout> layouts)
    {
        report.Section("Each node", "The client calls the first. Work and CPU time are for each of the client's queries.");
        report.Table(layouts.SelectMany(layout => layout.Nodes.Select((node, index) => (layout, node, index))),
            ("Layout", row => row.index == 0 ? NameOf(row.layout) : ""),
            ("Replicas", row => $"{row.node.Replicas}"),
            ("Points", row => $"{row.node.Points:N0}"),
            ("Memory", row => Megabytes(row.node.MemoryBytes)),
            ("Resident", row => Megabytes(row.node.Resident.Bytes)),
            ("Peak", row => Megabytes(row.node.Resident.PeakBytes)),
            ("Disk", row => Megabytes(row.node.DiskBytes)),
            ("Entries", row => $"{row.node.Entries:N0}"),
            ("Re-ranks", row => $"{row.node.Reranked:N1}"),
            ("Single", row => Micros(row.layout.Singles.Cpu.Nodes[row.index])),
            ("In a batch", row => Micros(row.layout.Batches.Cpu.Nodes[row.index])),
            ("Load", row => $"{row.layout.Load.Cpu.Nodes[row.index]:N1} s"));
    }
}
