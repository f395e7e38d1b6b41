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

    public CollectionInfo Describe() => collection.Describe();

    /// <inheritdoc cref="Collection.Freeze"/>
    public SnapshotReader Freeze() => collection.Freeze();

    /// <summary>Completes once overwrites are no longer outrunning a compaction.</summary>
    public Task WaitForRoomAsync(CancellationToken cancellation) => collection.Maintenance.WaitForRoomAsync(cancellation);

    /// <summary>Stores the change and the new mark in one commit. Returns how many points it removed.</summary>
    public async Task<long> ApplyAsync(Mutation mutation, ShardMark mark, CancellationToken cancellation)
    {
        var removed = await collection.Writer.ApplyAsync(mutation, mark, cancellation);
        Mark = mark;
        return removed;
    }

    /// <summary>Stores the collection's settings and the new mark in one commit.</summary>
    public async Task ConfigureAsync(CatalogueEntry entry, ShardMark mark, CancellationToken cancellation)
    {
        await database.ConfigureShardAsync(collection, entry with { Shard = mark }, cancellation);
        Mark = mark;
    }

    /// <summary>Adds points from a stored snapshot, and leaves the mark where it is.</summary>
    public Task LoadAsync(IReadOnlyList<Point> points, CancellationToken cancellation) =>
        collection.UpsertAsync(points, cancellation);

    /// <inheritdoc cref="Database.Settle"/>
    public void Settle(CancellationToken cancellation) => database.Settle(collection, cancellation);

    public Task DiscardAsync() => database.DeleteCollectionAsync(collection.State.Entry.Key, CancellationToken.None);
}
