using System.ComponentModel;
using AnnServer.Benchmarks.Data;
using AnnServer.Benchmarks.Machine;
using AnnServer.Benchmarks.Serving;
using AnnServer.Testing;
using AnnServer.V1;
using Grpc.Core;

namespace AnnServer.Benchmarks.Clustering;

internal enum ClusterSection
{
    /// <summary>A lone server against three nodes with default settings.</summary>
    FanOut,

    /// <summary>A node for each shard, and one more that takes the calls.</summary>
    Shards,
}

/// <summary>The <c>cluster</c> mode. However a layout ends, its processes are killed and their data deleted.</summary>
internal sealed class ClusterRun(Experiment experiment, Pace pace)
{
    private const int DefaultNodes = 3;
    private const int DefaultReplicas = 2;

    public async Task<ClusterResult> RunAsync(ClusterSection[] sections, int[] shardCounts, CancellationToken cancellation)
    {
        var result = new ClusterResult(Provenance.Now(), await NatsVersionAsync(), experiment.Facts, experiment.K, [], []);
        if (sections.Contains(ClusterSection.FanOut))
        {
            result.FanOut.Add(await MeasureAloneAsync(cancellation));
            result.FanOut.Add(await MeasureDefaultsAsync(cancellation));
        }
        if (sections.Contains(ClusterSection.Shards))
            foreach (var shards in shardCounts) result.Shards.Add(await MeasureShardsAsync(shards, cancellation));
        return result;
    }

    private static async Task<string> NatsVersionAsync()
    {
        try
        {
            await using var nats = new ChildProcess(new("nats-server", ["--version"]));
            return $"NATS {(await nats.WaitForOutputAsync(@"v(\d\S+)")).Groups[1].Value}";
        }
        catch (Win32Exception error)
        {
            throw new BenchmarkException("This mode needs nats-server on the PATH.", error);
        }
    }

    /// <summary>Waits until every shard is served where it was placed, and returns the nodes that hold one.</summary>
    private static async Task<HashSet<string>> FindHoldersAsync(ServerProcess node, int replicaCount)
    {
        for (var deadline = DateTime.UtcNow.AddMinutes(2); DateTime.UtcNow < deadline; await Task.Delay(100))
        {
            var replicas = (await node.Connection.Cluster.GetClusterAsync(new())).Placements
                .SelectMany(placement => placement.Shards).SelectMany(shard => shard.Replicas).ToList();
            if (replicas.Count == replicaCount && replicas.TrueForAll(replica => replica.State == ReplicaState.Serving))
                return [.. replicas.Select(replica => replica.Node)];
        }
        throw new BenchmarkException($"The shards of an empty collection were not placed in two minutes.\n{node.Output}");
    }

    private static async Task<Layout> GuardAsync(
        Task<Layout> run, IEnumerable<ServerProcess> nodes, CancellationToken cancellation)
    {
        try
        {
            return await run.WaitAsync(cancellation);
        }
        catch (RpcException error)
        {
            var output = string.Concat(nodes.Select(node => $"\n{node.Output}"));
            throw new BenchmarkException($"A call failed with {error.StatusCode}: {error.Status.Detail}{output}", error);
        }
    }

    private async Task<Layout> MeasureAloneAsync(CancellationToken cancellation)
    {
        Progress.Note("Loading a lone server");
        await using var server = await ServerProcess.StartNewAsync();
        var set = new ServedSet(server, experiment, hasSlots: false);
        await set.CreateAsync();
        return await GuardAsync(
            new LayoutRun(new([server], []), set, pace).MeasureAsync(shards: 1, replicas: 1), [server], cancellation);
    }

    private async Task<Layout> MeasureDefaultsAsync(CancellationToken cancellation)
    {
        Progress.Note($"Loading {DefaultNodes} nodes");
        await using var cluster = await ClusterProcess.StartNewAsync(DefaultNodes);
        return await GuardAsync(MeasureAsync(cluster, shards: DefaultNodes, DefaultReplicas), cluster.Nodes, cancellation);
    }

    /// <summary>Copies of the log, and snapshots, would only lengthen the load. The other section has them.</summary>
    private async Task<Layout> MeasureShardsAsync(int shards, CancellationToken cancellation)
    {
        Progress.Note($"Loading {shards + 1} nodes, with --shards {shards}");
        await using var nats = await NatsCluster.StartNewAsync(new() { ServerCount = 1 });
        await using var cluster = await ClusterProcess.StartNewAsync(nats, shards + 1, "--log-trim-bytes", $"{1L << 40}");
        return await GuardAsync(MeasureAsync(cluster, shards, replicas: 1), cluster.Nodes, cancellation);
    }

    private async Task<Layout> MeasureAsync(ClusterProcess cluster, int shards, int replicas)
    {
        await new ServedSet(cluster.Nodes[0], experiment, hasSlots: false).CreateAsync((shards, replicas));
        var holders = await FindHoldersAsync(cluster.Nodes[0], shards * replicas);

        // A node that holds nothing goes first, so that its CPU time is that of the fan-out alone.
        var fleet = new Fleet([.. cluster.Nodes.OrderBy(node => holders.Contains(cluster.NameOf(node)))], cluster.Nats.Servers);
        return await new LayoutRun(fleet, new(fleet.Nodes[0], experiment, hasSlots: false), pace).MeasureAsync(shards, replicas);
    }
}
