using System.Diagnostics;
using AnnServer.Benchmarks.Machine;
using AnnServer.Benchmarks.Serving;
using AnnServer.Benchmarks.Serving.Sections;

namespace AnnServer.Benchmarks.Clustering;

/// <summary>Loads an empty collection through the fleet's first node, and measures searches through the same node.</summary>
internal sealed class LayoutRun(Fleet fleet, ServedSet set, Pace pace)
{
    /// <summary>What all the processes together may use, and count as quiet.</summary>
    private const double QuietCores = 0.3;

    public async Task<Layout> MeasureAsync(int shards, int replicas)
    {
        var load = await LoadAsync(replicas);
        Progress.Note("Searching");
        var before = await fleet.ScrapeAsync();
        var recall = (await set.Driver.OnceAsync(set.Client)).Recall;
        var after = await fleet.ScrapeAsync();
        await set.Driver.ForAsync(pace.WarmUp * (fleet.Nodes.Count + 1), batch: 1, set.Client);

        List<Stretch> singles = [];
        List<Stretch> batches = [];
        for (var round = 0; round < set.Experiment.Rounds; round++)
        {
            singles.Add(await SearchAsync(batch: 1));
            batches.Add(await SearchAsync(Driver.Batch));
        }
        NodeFacts[] nodes = [.. fleet.Nodes.Select((node, i) => Describe(new(node.ProcessId), before[i], after[i]))];
        return new Layout(shards, replicas, fleet.NatsServers, load, await IdleAsync(), recall, Median(singles), Median(batches),
            nodes, fleet.NatsResidentBytes);
    }

    private static Stretch Median(List<Stretch> rounds) =>
        rounds.OrderBy(round => round.Cpu.Total).ElementAt((rounds.Count - 1) / 2);

    private async Task<Load> LoadAsync(int replicas)
    {
        var start = fleet.CpuSoFar();
        var clock = Stopwatch.StartNew();
        var acknowledged = (await Loading.WriteAsync(set)).WallSeconds;
        await set.SettleAsync();
        await SettleEveryReplicaAsync((long)replicas * set.Points.Count);
        var indexed = clock.Elapsed.TotalSeconds;
        while (true)
        {
            var load = new Load(acknowledged, indexed, clock.Elapsed.TotalSeconds, fleet.CpuSoFar() - start);
            if ((await IdleAsync()).Total < QuietCores || load.Quiet - indexed >= pace.LongestLull) return load;
        }
    }

    /// <summary>GetCollection asks only one replica of each shard.</summary>
    private async Task SettleEveryReplicaAsync(long points)
    {
        for (var deadline = DateTime.UtcNow.AddMinutes(10); ; await Task.Delay(250))
        {
            var nodes = await fleet.ScrapeAsync();
            var held = nodes.Sum(node => node.Sum("annserver_collection_points"));
            var pending = nodes.Sum(node => node.Sum("annserver_collection_pending_points"));
            if (held == points && pending == 0) return;
            if (DateTime.UtcNow > deadline)
                throw new BenchmarkException($"The nodes hold {held} points where {points} are due, and {pending} are pending.");
        }
    }

    private async Task<CpuTime> IdleAsync()
    {
        var start = fleet.CpuSoFar();
        var clock = Stopwatch.StartNew();
        await Task.Delay(TimeSpan.FromSeconds(pace.Stretch));
        return (fleet.CpuSoFar() - start) / clock.Elapsed.TotalSeconds;
    }

    private async Task<Stretch> SearchAsync(int batch)
    {
        var start = fleet.CpuSoFar();
        var mark = await set.Driver.UntilAsync(Task.Delay(TimeSpan.FromSeconds(pace.Stretch)), batch, set.Client);
        var cpu = fleet.CpuSoFar() - start;
        var sample = mark();
        return new Stretch(sample, cpu / (sample.Rate * sample.Seconds));
    }

    /// <summary>The two readings lie on either side of one pass through the queries.</summary>
    private NodeFacts Describe(ProcessMeter meter, Metrics before, Metrics after)
    {
        return new NodeFacts(
            fleet.NatsServers == 0 ? 1 : (int)after.Sum("annserver_cluster_replicas"),
            (long)after.Sum("annserver_collection_points"), (long)after.Sum("annserver_collection_memory_bytes"),
            (long)after.Sum("annserver_disk_usage_bytes"), meter.Memory(),
            ForEachQuery("annserver_search_entries_total"), ForEachQuery("annserver_search_reranks_total"));

        double ForEachQuery(string counter) => (after.Sum(counter) - before.Sum(counter)) / set.Queries.Count;
    }
}
