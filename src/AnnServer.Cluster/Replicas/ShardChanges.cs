using AnnServer.Cluster.Log;
using AnnServer.Cluster.State;
using AnnServer.Engine.Backup;
using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Sharding;
using AnnServer.Wire;
using AnnServer.Wire.Messages;
using Google.Protobuf;

namespace AnnServer.Cluster.Replicas;

/// <summary>How a shard on this node is made, and how a snapshot and each kind of record change it.</summary>
internal static class ShardChanges
{
    /// <param name="isToBeFilled">Until <see cref="FillAsync"/> is done, a restart discards it.</param>
    public static Task<Shard> CreateAsync(
        this ShardStore store, SharedCollection collection, int index, bool isToBeFilled, CancellationToken cancellation)
    {
        var mark = new ShardMark(collection.Number, index, collection.Shards, isToBeFilled ? 0 : collection.Number, RecordId: 0);
        return store.CreateAsync(collection.Entry, mark, cancellation);
    }

    /// <summary>What a record has for this shard, ready to apply.</summary>
    /// <exception cref="TrimmedException"/>
    public static async Task<Func<Task<WriteOutcome>>> PrepareAsync(
        this Shard shard, long position, LogRecord record, SharedCollection collection, PieceStore pieces,
        CancellationToken cancellation)
    {
        var mark = shard.Mark with { Applied = position, RecordId = record.Id };
        if (record.Write is not { } write) return ConfigureAsync;

        var own = write.Pieces.First(piece => !piece.HasShard || piece.Shard == mark.Index);
        var bytes = await pieces.FetchAsync(own, cancellation);
        Mutation mutation = write.Operation switch
        {
            Write.Types.Operation.Upsert =>
                new Mutation.Upsert(PointRun.Decode(collection.Entry, bytes.Span)) { MayLackData = true },
            Write.Types.Operation.Changes => ParseChanges(bytes).ToModel(),
            Write.Types.Operation.Delete =>
                V1.DeleteRequest.Parser.ParseFrom(bytes.Span).ToModel() with { HasLiteralKeys = true },
            _ => throw ClusterErrors.LaterRelease($"Record {position} of the log"),
        };
        return () => shard.ApplyAsync(mutation, mark, cancellation);

        // It takes the present settings and not the record's, so that a replica which catches up skips those in between.
        async Task<WriteOutcome> ConfigureAsync()
        {
            await shard.ConfigureAsync(collection.Entry, mark, cancellation);
            return new([]);
        }
    }

    /// <param name="waitForRoom">Called before each batch of points.</param>
    public static async Task FillAsync(
        this Shard shard, IAsyncEnumerable<ReadOnlyMemory<byte>> snapshot, long position, Func<Task> waitForRoom,
        CancellationToken cancellation)
    {
        await using var reader = new BackupReader(snapshot, cancellation);
        await reader.ReadContentsAsync();
        await reader.ReadPointsAsync(isWanted: _ => true, async (_, points) =>
        {
            await waitForRoom();
            await shard.LoadAsync(points, cancellation);
        });
        await shard.ApplyAsync(new Mutation.Upsert([]), shard.Mark with { Applied = position }, cancellation);
    }

    /// <summary>The record nests a little deeper than its request did, which may have been at the parser's usual limit.</summary>
    private static ShardWrite ParseChanges(ReadOnlyMemory<byte> bytes)
    {
        const int RecursionLimit = 400;
        using var input = CodedInputStream.CreateWithLimits(new MemoryStream(bytes.ToArray()), int.MaxValue, RecursionLimit);
        return ShardWrite.Parser.ParseFrom(input);
    }
}
