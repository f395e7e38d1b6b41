using AnnServer.Cluster.Log;
using AnnServer.Cluster.State;

namespace AnnServer.Cluster.Replicas;

/// <summary>After a checkpoint, takes this node's share of the snapshots that the log needs before it can be trimmed.</summary>
internal sealed class Snapshotter(ReplicaContext context, ReplicaSet replicas, Proposer proposer)
{
    /// <summary>A shard that one holder has not managed to snapshot in this time passes to the next.</summary>
    private static readonly TimeSpan Turn = TimeSpan.FromMinutes(10);

    private (long Epoch, long Since) _round;

    private SharedCatalogue Catalogue => context.Catalogue;

    public async Task TakeDueAsync(CancellationToken stop)
    {
        var epoch = Catalogue.Epoch;
        if (_round.Epoch != epoch) _round = (epoch, context.Clock.GetTimestamp());
        var turn = (int)(context.Clock.GetElapsedTime(_round.Since) / Turn);
        var last = Task.CompletedTask;
        foreach (var (shard, _) in Catalogue.UncoveredUpTo(epoch))
        {
            var servers = context.Leases.Roster.ServersOf(shard).Where(server => !server.IsLate).ToList();
            if (servers.Count == 0 || servers[(shard.Index + turn) % servers.Count].Name != context.Node) continue;
            // One that fails does not hold up the rest.
            var taking = TakeAsync(shard, epoch, stop);
            await taking.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (!taking.IsCompletedSuccessfully) last = taking;
        }
        await last;
    }

    private async Task TakeAsync(ShardKey shard, long epoch, CancellationToken stop)
    {
        stop.ThrowIfCancellationRequested();
        if (replicas.Find(shard) is not { Applied: var position } replica || position < Catalogue.LastChangeUpTo(shard, epoch)
            || replica.Timeline.Open(position) is not { } reader)
        {
            return;
        }

        // Each format of the cluster goes with the backup format of the same number.
        var snapshot = await context.Snapshots.PutAsync(shard, position, reader, Catalogue.Format, stop);
        var taken = new SnapshotTaken { Collection = shard.Collection, Shard = shard.Index, Snapshot = snapshot };
        await proposer.CommitAsync(Prepare, key: null, stop);

        // An upload that outlasts its epoch looks abandoned, and may have lost chunks to a sweep.
        Task<LogRecord> Prepare() => Catalogue.Epoch == epoch
            ? Task.FromResult(new LogRecord { SnapshotTaken = taken })
            : throw ClusterErrors.Unavailable("Another node's snapshot came first.");
    }
}
