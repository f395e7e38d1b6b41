using AnnServer.Cluster.Log;
using AnnServer.Cluster.State;
using AnnServer.Engine.Backup;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Sharding;
using AnnServer.V1;
using AnnServer.Wire;
using Collection = AnnServer.Engine.Collection;

namespace AnnServer.Cluster.Replicas;

/// <summary>One shard in this node's own store, and how each kind of record changes it. One thread at a time uses it.</summary>
internal sealed class ShardCopy(Database database, Collection local)
{
    public Collection Local => local;

    public ShardMark Mark { get; private set; } = local.State.Entry.Shard!;

    /// <param name="isToBeFilled">Until <see cref="FillAsync"/> is done, a restart discards it.</param>
    public static async Task<ShardCopy> CreateAsync(
        Database database, SharedCollection collection, int shard, bool isToBeFilled, CancellationToken cancellation)
    {
        var mark = new ShardMark(collection.Number, shard, collection.Shards, isToBeFilled ? 0 : collection.Number, RecordId: 0);
        return new(database, await database.AddAsync(collection.Entry with { Shard = mark }, cancellation));
    }

    /// <summary>What a record has for this shard, ready to apply. The function returns how many points it removed.</summary>
    /// <exception cref="TrimmedException"/>
    public async Task<Func<Task<long>>> PrepareAsync(
        long position, LogRecord record, SharedCollection collection, PieceStore pieces, CancellationToken cancellation)
    {
        var mark = Mark with { Applied = position, RecordId = record.Id };
        if (record.Write is not { } write) return () => AdvanceAsync(mark, ConfigureAsync(collection, mark, cancellation));

        var bytes =
            await pieces.FetchAsync(write.Pieces.First(piece => !piece.HasShard || piece.Shard == mark.Index), cancellation);
        switch (write.Operation)
        {
            case Write.Types.Operation.Upsert:
                var points = PointRun.Decode(collection.Entry, bytes.Span);
                return () => AdvanceAsync(mark, local.Writer.UpsertAsync(points, mark, cancellation));
            case Write.Types.Operation.Delete:
                var request = DeleteRequest.Parser.ParseFrom(bytes.Span);
                return () => AdvanceAsync(mark, request.Filter is { } filter
                    ? local.Writer.DeleteAsync(filter.ToModel(), mark, cancellation)
                    : local.Writer.DeleteAsync(request.Ids.Ids, mark, cancellation));
            default:
                throw ClusterErrors.LaterRelease($"Record {position} of the log");
        }
    }

    /// <param name="waitForRoom">Called before each batch of points.</param>
    public async Task FillAsync(
        IAsyncEnumerable<ReadOnlyMemory<byte>> snapshot, long position, Func<Task> waitForRoom, CancellationToken cancellation)
    {
        await using var reader = new BackupReader(snapshot, cancellation);
        await reader.ReadContentsAsync();
        await reader.ReadPointsAsync(isWanted: _ => true, async (_, points) =>
        {
            await waitForRoom();
            await local.UpsertAsync(points, cancellation);
        });
        var mark = Mark with { Applied = position };
        await AdvanceAsync(mark, local.Writer.UpsertAsync([], mark, cancellation));
    }

    public void Settle(CancellationToken cancellation) => database.Settle(local, cancellation);

    public Task DiscardAsync() => database.DeleteCollectionAsync(local.State.Entry.Key, CancellationToken.None);

    // The collection's present settings, and not the record's: a replica that is catching up need not build the ones between.
    private Task ConfigureAsync(SharedCollection collection, ShardMark mark, CancellationToken cancellation) =>
        database.ConfigureShardAsync(local, collection.Entry with { Shard = mark }, cancellation);

    private async Task<long> AdvanceAsync(ShardMark mark, Task change)
    {
        await change;
        Mark = mark;
        return 0;
    }

    private async Task<long> AdvanceAsync(ShardMark mark, Task<long> deletion)
    {
        await AdvanceAsync(mark, (Task)deletion);
        return await deletion;
    }
}
