using System.Diagnostics;
using AnnServer.Cluster.Log;
using AnnServer.Cluster.Membership;
using AnnServer.Cluster.Nats;
using AnnServer.Cluster.State;

namespace AnnServer.Cluster.Replicas;

/// <summary>
/// Keeps the log short. The first node by name appends a checkpoint; each shard that changed before it is snapshotted by one of
/// its holders; and then the first node stores the catalogue and trims. Every step is safe if two nodes take it at once.
/// </summary>
internal sealed class Trimmer(
    string node, long trimBytes, ReplicaContext context, ReplicaSet replicas, Leases leases, Follower follower, Proposer proposer,
    CatalogueStore store)
{
    /// <summary>The log may grow to this share of the snapshots that a trim would rewrite.</summary>
    private const double LogShare = 0.25;

    /// <summary>A node that is further behind than this loads its shards from their snapshots.</summary>
    private static readonly TimeSpan StragglerTime = TimeSpan.FromMinutes(1);

    private (long Checkpoint, long Since) _covered;
    private HashSet<long> _swept = [];

    private SharedCatalogue Catalogue => context.Catalogue;

    public async Task SnapshotAsync(CancellationToken stop)
    {
        foreach (var (shard, _) in Catalogue.UncoveredUpTo(Catalogue.Epoch))
        {
            // Holders take turns by the shard's number, to spread the work.
            var servers = leases.Roster.ServersOf(shard).Where(server => !server.IsLate).ToList();
            if (servers.Count == 0 || servers[shard.Index % servers.Count].Name != node) continue;
            if (replicas.Find(shard) is not { Applied: var position } replica
                || position < Catalogue.LastChangeUpTo(shard, Catalogue.Epoch)
                    || replica.Timeline.Open(position) is not { } instant)
            {
                continue;
            }
            var snapshot = await context.Snapshots.PutAsync(shard, position, instant, stop);
            var taken = new SnapshotTaken { Collection = shard.Collection, Shard = shard.Index, Snapshot = snapshot };
            await proposer.CommitAsync(new() { SnapshotTaken = taken }, stop);
        }
    }

    public async Task TidyAsync(CancellationToken stop)
    {
        var roster = leases.Roster;
        if (roster.Members.FirstOrDefault(member => !member.IsLate)?.Name != node) return;
        await DropAbandonedRestoresAsync(roster, stop);
        if (Catalogue.AtCheckpoint is var checkpoint && checkpoint.Position > follower.Start)
        {
            if (IsReadyToTrim(checkpoint.Position, roster)) await TrimAsync(checkpoint, stop);
        }
        else if (IsCheckpointDue())
        {
            var parts = await NatsLink.InsistAsync(context.Pieces.Stream.ReadBoundsAsync, stop);
            await proposer.CommitAsync(new() { Checkpoint = new() { FirstPart = parts.Last } }, stop);
        }
        else if (!_swept.IsSubsetOf(Catalogue.Collections.Select(collection => collection.Number)))
        {
            await SweepAsync(stop);
        }
    }

    private bool IsCheckpointDue() => Catalogue.EpochBytes >= trimBytes
        && Catalogue.EpochBytes >= LogShare * Catalogue.UncoveredUpTo(Catalogue.Position).Sum(shard => shard.Snapshot?.Size ?? 0);

    private bool IsReadyToTrim(long checkpoint, Roster roster)
    {
        if (Catalogue.UncoveredUpTo(checkpoint).Count > 0) return false;
        if (_covered.Checkpoint != checkpoint) _covered = (checkpoint, Stopwatch.GetTimestamp());
        return roster.Members.All(member => member.Lease.Position >= checkpoint)
            || Stopwatch.GetElapsedTime(_covered.Since) > StragglerTime;
    }

    // The log goes last, since its start is what tells every node that the round is over.
    private async Task TrimAsync(StoredCatalogue checkpoint, CancellationToken stop)
    {
        await store.AdvanceAsync(checkpoint, stop);
        await context.Pieces.Stream.TrimBeforeAsync(checkpoint.FirstPart, stop);
        await SweepAsync(stop);
        await context.Log.Stream.TrimBeforeAsync(checkpoint.Position, stop);
        await follower.PollAsync(stop);
        context.Logger.Trimmed(checkpoint.Position);
    }

    private async Task SweepAsync(CancellationToken stop)
    {
        HashSet<long> collections = [.. Catalogue.Collections.Select(collection => collection.Number)];
        await context.Snapshots.DeleteWhereAsync(Catalogue.IsObsolete, stop);
        _swept = collections;
    }

    private async Task DropAbandonedRestoresAsync(Roster roster, CancellationToken stop)
    {
        foreach (var collection in Catalogue.Collections.Where(collection => collection.Restorer != 0))
        {
            if (roster.Members.Any(member => member.Lease.Run == collection.Restorer)) continue;
            // The restorer may only be too new for this roster.
            await Task.Delay(2 * Background.Chores.Tick, stop);
            if (leases.Roster.Members.All(member => member.Lease.Run != collection.Restorer))
                await proposer.CommitAsync(new() { Drop = new() { Collection = collection.Number, OnlyIfHidden = true } }, stop);
        }
    }
}
