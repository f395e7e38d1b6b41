using AnnServer.Cluster.Log;
using AnnServer.Cluster.Membership;
using AnnServer.Cluster.Nats;
using AnnServer.Cluster.State;

namespace AnnServer.Cluster.Replicas;

/// <summary>
/// Gives JetStream's room back, on the first node by name. It appends a checkpoint, waits for the snapshots that cover it, stores
/// the catalogue, and trims. Every step is safe if two nodes take it at once.
/// </summary>
internal sealed class Trimmer(long trimBytes, ReplicaContext context, Follower follower, Proposer proposer, CatalogueStore store)
{
    /// <summary>The log may grow to this share of the snapshots that a trim would rewrite.</summary>
    private const double LogShare = 0.25;

    /// <summary>A restore shows in its node's lease, and that in our roster, well within this many ticks.</summary>
    private const int TicksToClaim = 6;

    /// <summary>Nodes that are behind, and make no progress for this long, must load their shards from the snapshots.</summary>
    private static readonly TimeSpan StragglerTime = TimeSpan.FromMinutes(5);

    private ((long Checkpoint, long Sum) Progress, long Since) _stragglers;
    private Dictionary<long, int> _unclaimed = [];
    private HashSet<long> _swept = [];

    private SharedCatalogue Catalogue => context.Catalogue;

    public async Task TidyAsync(CancellationToken stop)
    {
        var roster = context.Leases.Roster;
        if (roster.Members.FirstOrDefault(member => !member.IsLate)?.Name != context.Node) return;
        await DropAbandonedRestoresAsync(roster, stop);
        if (Catalogue.AtCheckpoint is var checkpoint && checkpoint.Position > follower.Start)
        {
            if (IsReadyToTrim(checkpoint.Position, roster)) await TrimAsync(checkpoint, stop);
        }
        else if (IsCheckpointDue())
        {
            var parts = await NatsLink.RetryAsync(context.Pieces.Stream.ReadBoundsAsync, stop);
            var chunks = await NatsLink.RetryAsync(context.Snapshots.Stream.ReadBoundsAsync, stop);
            await proposer.CommitAsync(new() { Checkpoint = new() { FirstPart = parts.Last, FirstChunk = chunks.Last } }, stop);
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
        var behind = roster.Members.Select(member => member.Lease).Where(lease => lease.Position < checkpoint).ToList();
        var progress = (checkpoint, behind.Sum(lease => lease.Position + lease.Replicas
            .Where(replica => replica.State == V1.ReplicaState.Loading).Sum(replica => replica.PointCount)));
        if (_stragglers.Progress != progress) _stragglers = (progress, context.Clock.GetTimestamp());
        return behind.Count == 0 || context.Clock.GetElapsedTime(_stragglers.Since) > StragglerTime;
    }

    // The log goes last, since its start is what tells every node that the round is over.
    private async Task TrimAsync(StoredCatalogue checkpoint, CancellationToken stop)
    {
        await store.AdvanceAsync(checkpoint, stop);
        await context.Pieces.Stream.RemoveBeforeAsync(checkpoint.FirstPart, stop);
        await SweepAsync(stop);
        await context.Log.Stream.RemoveBeforeAsync(checkpoint.Position, stop);
        await follower.PollAsync(stop);
        context.Logger.Trimmed(checkpoint.Position);
    }

    private async Task SweepAsync(CancellationToken stop)
    {
        HashSet<long> collections = [.. Catalogue.Collections.Select(collection => collection.Number)];
        await context.Snapshots.SweepAsync(Catalogue, stop);
        _swept = collections;
    }

    private async Task DropAbandonedRestoresAsync(Roster roster, CancellationToken stop)
    {
        var claimed = roster.Members.SelectMany(member => member.Lease.Restores).Append(0ul).ToHashSet();
        _unclaimed = Catalogue.Collections.Where(collection => !claimed.Contains(collection.Restorer))
            .ToDictionary(collection => collection.Number, collection => _unclaimed.GetValueOrDefault(collection.Number) + 1);
        foreach (var (collection, _) in _unclaimed.Where(unclaimed => unclaimed.Value > TicksToClaim))
            await proposer.CommitAsync(new() { Drop = new() { Collection = collection, OnlyIfHidden = true } }, stop);
    }
}
