using AnnServer.Cluster.Log;
using AnnServer.Cluster.Membership;
using AnnServer.Cluster.State;
using AnnServer.Engine.Sharding;
using Microsoft.Extensions.Logging;

namespace AnnServer.Cluster.Replicas;

internal enum Room
{
    Plenty,

    /// <summary>New writes are refused, to leave room for work.</summary>
    Full,

    /// <summary>Taking on more could kill the process.</summary>
    Exhausted,
}

/// <summary>What all of a node's replicas work with.</summary>
/// <param name="Node">Its name.</param>
internal sealed record ReplicaContext(
    string Node, ShardStore Store, SharedCatalogue Catalogue, SharedLog Log, PieceStore Pieces, SnapshotStore Snapshots,
    Leases Leases, TimeProvider Clock, ILogger Logger)
{
    /// <summary>In memory and on disk, as last measured.</summary>
    public Room Room { get; set; }
}
