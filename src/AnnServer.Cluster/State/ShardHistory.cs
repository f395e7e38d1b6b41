namespace AnnServer.Cluster.State;

/// <summary>What a replica that has applied some of a shard's changes still has to do.</summary>
/// <param name="Next">The position of the next change, if there is one.</param>
/// <param name="Count">Of the changes that are listed and not applied.</param>
/// <param name="IsOutOfReach">Some are no longer listed, so the replica must start from the snapshot.</param>
internal readonly record struct Backlog(long? Next, int Count, bool IsOutOfReach, Snapshot? Snapshot);

/// <summary>The positions of the records that change one shard. Old ones are forgotten once a snapshot covers them.</summary>
/// <param name="lastForgotten">The last change that is not listed. The first is the collection's creation.</param>
internal sealed class ShardHistory(long lastForgotten, Snapshot? snapshot)
{
    private readonly List<long> _changes = [];

    public Snapshot? Snapshot => snapshot;

    public long LastChange => _changes is [.., var last] ? last : lastForgotten;

    public StoredShard ToStored() => new() { LastChange = LastChange, Snapshot = snapshot };

    public void Add(long position) => _changes.Add(position);

    public void Add(Snapshot taken)
    {
        if (taken.Position > (snapshot?.Position ?? 0)) snapshot = taken;
    }

    /// <summary>If that change is forgotten, a later one.</summary>
    public long LastChangeUpTo(long position) => CountUpTo(position) is > 0 and var count ? _changes[count - 1] : lastForgotten;

    public Backlog After(long applied)
    {
        var done = CountUpTo(applied);
        return new(done < _changes.Count ? _changes[done] : null, _changes.Count - done, applied < lastForgotten, snapshot);
    }

    public void ForgetUpTo(long position)
    {
        position = Math.Min(position, snapshot?.Position ?? 0);
        lastForgotten = LastChangeUpTo(position);
        _changes.RemoveRange(0, CountUpTo(position));
    }

    private int CountUpTo(long position) => _changes.BinarySearch(position) is var found && found >= 0 ? found + 1 : ~found;
}
