using System.CommandLine;
using AnnServer.Engine;
using AnnServer.V1;

namespace AnnServer.Commands;

/// <summary><c>annserver cluster</c>: the nodes, and which of them hold each shard.</summary>
internal static class ClusterCommand
{
    public static Command Create()
    {
        var json = Flags.Json();
        var command = new CommandWithExamples("cluster", "Show a cluster's nodes, their lag, and where each shard is.",
            "cluster", "cluster --json");
        command.AddAll(json);
        return command.RunsConnected(async (invocation, connection) =>
        {
            var cluster = await connection.Cluster.GetClusterAsync(new(), connection.Options);
            if (cluster.Name.Length == 0) invocation.Say("This server runs alone. `annserver serve --nats URL` joins a cluster.");
            else if (invocation.Get(json)) invocation.Output.WriteLine(CollectionsCommand.Json.Format(cluster));
            else Print(invocation, cluster);
        });
    }

    public static void Print(Invocation invocation, GetClusterResponse cluster)
    {
        var freshness = cluster.IsConnected
            ? $"The log ends at record {cluster.LogEnd:N0}."
            : "That node is cut off from NATS, so this may be out of date.";
        invocation.Say($"Cluster {UserText.Quote(cluster.Name)}, as {UserText.Quote(cluster.Node)} sees it. {freshness}");
        TabulateNodes(cluster).Print(invocation);
        if (cluster.Placements.Count == 0) return;
        invocation.Output.WriteLine();
        TabulateShards(cluster.Placements).Print(invocation);
    }

    private static Table TabulateNodes(GetClusterResponse cluster)
    {
        var held = cluster.Placements.SelectMany(placement => placement.Shards).SelectMany(shard => shard.Replicas)
            .ToLookup(replica => replica.Node);
        var table = new Table("NODE", "ADDRESS", "STATE", " LAG", " REPLICAS", " POINTS", " MEMORY");
        foreach (var node in cluster.Nodes)
        {
            table.Add(
                node.Name, node.Address, StateOf(node), $"{node.Lag:N0}", $"{held[node.Name].Count():N0}",
                $"{held[node.Name].Sum(replica => (long)replica.PointCount):N0}", Units.Bytes(node.MemoryBytes));
        }
        return table;
    }

    private static Table TabulateShards(IEnumerable<Placement> placements)
    {
        var table = new Table("COLLECTION", " SHARD", " POINTS", " SERVED", "NODES");
        foreach (var placement in placements)
        {
            foreach (var (number, shard) in placement.Shards.Index())
            {
                var serving = shard.Replicas.Where(replica => replica.State != ReplicaState.Loading).ToList();
                var points = serving.MinBy(replica => replica.Lag)?.PointCount;
                table.Add(
                    placement.Collection, $"{number}", points is null ? "-" : $"{points:N0}",
                    $"{serving.Count}/{placement.Replicas}", string.Join(", ", shard.Replicas.Select(Describe)));
            }
        }
        return table;
    }

    private static string StateOf(ClusterNode node) => (node.IsLate, node.IsFull) switch
    {
        (true, true) => "late, full",
        (true, false) => "late",
        (false, true) => "full",
        _ => "ok",
    };

    private static string Describe(Replica replica) => replica switch
    {
        { State: not ReplicaState.Serving } => $"{replica.Node} ({Flags.Spell(replica.State)})",
        { Lag: > 0 } => $"{replica.Node} ({replica.Lag:N0} behind)",
        _ => replica.Node,
    };
}
