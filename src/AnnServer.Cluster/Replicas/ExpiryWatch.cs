using AnnServer.Cluster.Routing;
using AnnServer.Engine.Writing;

namespace AnnServer.Cluster.Replicas;

/// <summary>
/// Deletes expired points through the log, so that replicas agree whatever their clocks say. The first healthy node that serves
/// a shard watches it.
/// </summary>
internal sealed class ExpiryWatch(ReplicaContext context, ReplicaSet replicas, ClusterWriter writer)
{
    public Task SweepDueAsync(CancellationToken stop)
    {
        var now = context.Clock.GetUtcNow();
        var roster = context.Leases.Roster;
        var due = replicas.ExpiringBy(now)
            .Where(shard => roster.ServersOf(shard).FirstOrDefault(server => !server.IsLate)?.Name == context.Node)
            .Select(shard => shard.Collection).Distinct();
        return Parallel.ForEachAsync(due, stop, SweepAsync);

        async ValueTask SweepAsync(long number, CancellationToken cancellation)
        {
            // A restore counts its points before it reveals them.
            if (context.Catalogue.Find(number)?.Collection is { Restorer: 0 } collection)
                await writer.ApplyAsync(collection, ExpirySweeper.SweepAt(now), key: null, cancellation);
        }
    }
}
