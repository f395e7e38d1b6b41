using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Reading;

namespace AnnServer.Engine.Sharding;

/// <summary>
/// All that a cluster may do with one shard in this node's store. One thread at a time changes it, and any thread may read it.
/// </summary>
internal sealed class Shard(Database database, Collection collection)
{
    /// <summary>Which shard this is, and the last record of the log that it has applied.</summary>
    public ShardMark Mark { get; private set; } = collection.State.Entry.Shard!;

    /// <summary>Null if none of its points expires.</summary>
    public Instant? NextExpiry => collection.State.Current.NextExpiry;

    public CollectionInfo Describe() => collection.Describe();

    /// <inheritdoc cref="Collection.Freeze"/>
    public SnapshotReader Freeze() => collection.Freeze();

    /// <summary>Completes once overwrites are no longer outrunning a compaction.</summary>
    public Task WaitForRoomAsync(CancellationToken cancellation) => collection.Maintenance.WaitForRoomAsync(cancellation);

    /// <summary>
    /// Stores the change and the new mark in one commit. A change that the stored points rule out only moves the mark.
    /// </summary>
    public async Task<WriteOutcome> ApplyAsync(Mutation mutation, ShardMark mark, CancellationToken cancellation)
    {
        WriteOutcome outcome;
        try
        {
            outcome = new(await collection.Writer.ApplyAsync(mutation, mark, cancellation));
        }
        catch (EngineException refusal) when (refusal.Reason is ErrorReason.PointNotAllowed or ErrorReason.PointTooLarge)
        {
            await collection.Writer.ApplyAsync(new Mutation.Sequence([]), mark, cancellation);
            outcome = new([], refusal);
        }
        Mark = mark;
        return outcome;
    }

    /// <summary>Stores the collection's settings and the new mark in one commit.</summary>
    public async Task ConfigureAsync(CatalogueEntry entry, ShardMark mark, CancellationToken cancellation)
    {
        await database.ConfigureShardAsync(collection, entry.AsShard(mark), cancellation);
        Mark = mark;
    }

    /// <summary>Adds points from a stored snapshot, and leaves the mark where it is.</summary>
    public Task LoadAsync(IReadOnlyList<Point> points, CancellationToken cancellation) =>
        collection.LoadAsync(points, cancellation);

    /// <inheritdoc cref="Database.Settle"/>
    public void Settle(CancellationToken cancellation) => database.Settle(collection, cancellation);

    public Task DiscardAsync() => database.DeleteCollectionAsync(collection.State.Entry.Key, CancellationToken.None);
}

/// <summary>What one shard made of a write. Every replica makes the same of it.</summary>
/// <param name="Counts">How many points each step wrote. Empty if the write was refused.</param>
internal sealed record WriteOutcome(long[] Counts, EngineException? Refusal = null);
