using AnnServer.Cluster.Log;
using AnnServer.Cluster.Membership;
using AnnServer.Cluster.Replicas;
using AnnServer.Cluster.State;
using Microsoft.Extensions.Logging;

namespace AnnServer.Cluster.Nats;

/// <summary>All that a cluster keeps in JetStream. The first node to start creates it.</summary>
/// <param name="Start">The stored catalogue, from which this node reads on.</param>
internal sealed record ClusterStores(
    SharedLog Log, PieceStore Pieces, SnapshotStore Snapshots, Leases Leases, CatalogueStore Catalogue, StoredCatalogue Start)
{
    public static async Task<ClusterStores> OpenAsync(
        NatsLink link, string directory, TimeProvider clock, ILogger logger, CancellationToken cancellation)
    {
        var log = MessageStream.OpenAsync(link, $"{link.Prefix}-log", cancellation);
        var parts = MessageStream.OpenAsync(link, $"{link.Prefix}-parts", cancellation);
        var snapshots = SnapshotStore.OpenAsync(link, directory, cancellation);
        var leases = Leases.OpenAsync(link, clock, logger, cancellation);
        var catalogue = CatalogueStore.OpenAsync(link, cancellation);
        await Task.WhenAll(log, parts, snapshots, leases, catalogue);
        var start = await (await catalogue).ReadOrCreateAsync(cancellation);
        return new(new(link, await log), new(await parts), await snapshots, await leases, await catalogue, start);
    }
}
