using AnnServer.Benchmarks.Data;
using AnnServer.Benchmarks.Machine;
using AnnServer.Benchmarks.Serving;

namespace AnnServer.Benchmarks.Clustering;

internal sealed record ClusterResult(
    Provenance Provenance, string Nats, SetFacts Set, int K, List<Layout> FanOut, List<Layout> Shards);

/// <summary>One arrangement of nodes and shards, loaded and searched. The client calls the first node.</summary>
/// <param name="Idle">For each second with no call.</param>
internal sealed record Layout(
    int Shards, int Replicas, int NatsServers, Load Load, CpuTime Idle, double Recall, Stretch Singles, Stretch Batches,
    NodeFacts[] Nodes, long NatsResidentBytes)
{
    /// <summary>The mean over the nodes that hold a replica.</summary>
    public double ForEachHolder(Func<int, double> figureOfNode) =>
        Enumerable.Range(0, Nodes.Length).Where(node => Nodes[node].Replicas > 0).Average(figureOfNode);
}

/// <summary>Seconds from the first write, and the CPU time until the end.</summary>
/// <param name="Indexed">Until nothing was pending on any node.</param>
/// <param name="Quiet">Until what the writes had set going, such as snapshots, had ended too.</param>
internal sealed record Load(double Acknowledged, double Indexed, double Quiet, CpuTime Cpu);

/// <param name="Cpu">For each query.</param>
internal sealed record Stretch(Sample Sample, CpuTime Cpu);

/// <param name="Entries">Scanned on this node for each of the client's queries, as <paramref name="Reranked"/> is.</param>
internal sealed record NodeFacts(
    int Replicas, long Points, long MemoryBytes, long DiskBytes, Residency Resident, double Entries, double Reranked);

/// <summary>CPU-seconds of each node, and of the NATS servers together.</summary>
internal sealed record CpuTime(double[] Nodes, double Nats)
{
    public double AllNodes => Nodes.Sum();

    public double Total => AllNodes + Nats;

    public static CpuTime operator -(CpuTime a, CpuTime b) => new([.. a.Nodes.Zip(b.Nodes, (x, y) => x - y)], a.Nats - b.Nats);

    public static CpuTime operator /(CpuTime time, double count) =>
        new(Array.ConvertAll(time.Nodes, seconds => seconds / count), time.Nats / count);
}
