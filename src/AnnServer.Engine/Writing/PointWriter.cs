using System.Diagnostics;
using AnnServer.Engine.Merging;
using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Rows;
using AnnServer.Engine.Sharding;
using AnnServer.Engine.Telemetry;
using AnnServer.Engine.Validation;
using AnnServer.Lsh.Memory;
using AnnServer.Storage;

namespace AnnServer.Engine.Writing;

/// <summary>
/// The write path. A request is validated and encoded on the caller's thread, and applied on the store's committer, in log order.
/// Cancellation counts only until the commit starts. A shard's mark, where one is given, is stored with the write.
/// </summary>
internal sealed class PointWriter(CollectionState state, Maintenance maintenance, Limits limits, CollectionTelemetry telemetry)
{
    // Beside its id: a place in a list that doubles as it grows, and an operation in the batch.
    private const long DeletionBytes = 48;

    private readonly PointRules _rules = new(state.Entry, limits);

    /// <summary>Returns how many points it removed.</summary>
    public Task<long> ApplyAsync(Mutation mutation, ShardMark? mark, CancellationToken cancellation) => mutation switch
    {
        Mutation.Upsert upsert => UpsertAsync(upsert.Points, mark, cancellation),
        Mutation.DeleteIds delete => DeleteAsync(delete.Ids, mark, cancellation),
        Mutation.DeleteMatches delete => DeleteAsync(delete.Filter, mark, cancellation),
        _ => throw new UnreachableException(),
    };

    private async Task<long> UpsertAsync(IReadOnlyList<Point> points, ShardMark? mark, CancellationToken cancellation)
    {
        _rules.CheckCount(points.Count, "points");
        var arena = new ByteArena();
        var ids = new ArraySegment<byte>[points.Count];
        var metadata = new ArraySegment<byte>[points.Count];
        var data = new EncodedData[points.Count];
        using var batch = new WriteBatch();
        for (var i = 0; i < ids.Length; i++)
        {
            cancellation.ThrowIfCancellationRequested();
            (ids[i], data[i], metadata[i]) = _rules.Encode(points[i], i, arena);
            PointRecord.Put(batch, state.Entry, ids[i], data[i].Stored, metadata[i]);
        }

        // Reads wait for a write that is in a cluster's log, so there it is the acknowledgement that is held back.
        if (mark is null) await maintenance.WaitForRoomAsync(cancellation);
        using var pass = await state.Gate.EnterSharedAsync(cancellation);
        CheckCapacity(ids);
        await CommitAsync("Upsert", batch, ids, Put, mark, cancellation);
        return 0;

        void Put(Generation generation, int i) => generation.Put(ids[i], data[i].Point, data[i].Original, metadata[i]);
    }

    private async Task<long> DeleteAsync(IReadOnlyList<string> ids, ShardMark? mark, CancellationToken cancellation)
    {
        var encoded = _rules.EncodeIds(ids);
        using var pass = await state.Gate.EnterSharedAsync(cancellation);
        return await RemoveAsync(encoded, mark, cancellation);
    }

    private async Task<long> DeleteAsync(Filter filter, ShardMark? mark, CancellationToken cancellation)
    {
        FilterRules.CheckForDelete(filter, limits);
        using var pass = await state.Gate.EnterAloneAsync(cancellation);
        return await RemoveAsync(IdsMatching(filter, cancellation), mark, cancellation);
    }

    private ArraySegment<byte>[] IdsMatching(Filter filter, CancellationToken cancellation)
    {
        using var snapshot = state.Acquire();
        using var matches = snapshot.Select(filter, out _, cancellation);
        Allowance.Current?.Take(matches.Rows().Sum(row => DeletionBytes + snapshot.Rows.Id(row).Count));
        return [.. matches.Rows().Select(snapshot.Rows.Id)];
    }

    private async Task<long> RemoveAsync(ArraySegment<byte>[] ids, ShardMark? mark, CancellationToken cancellation)
    {
        using var batch = new WriteBatch();
        foreach (var id in ids) batch.Delete(state.Entry.Space, id);
        // Counted in log order, so two deletes of one point never both count it.
        long removed = 0;
        await CommitAsync("Delete", batch, ids, Remove, mark, cancellation);
        return removed;

        void Remove(Generation generation, int i) => removed += generation.Remove(ids[i]) ? 1 : 0;
    }

    /// <summary>The caller holds the gate.</summary>
    private Task CommitAsync(
        string operation, WriteBatch batch, ArraySegment<byte>[] ids, Action<Generation, int> apply, ShardMark? mark,
        CancellationToken cancellation)
    {
        var generation = state.Current;
        if (mark is not null) Catalogue.Note(batch, state.Entry with { Shard = mark });
        else if (ids.Length == 0) return Task.CompletedTask;
        try
        {
            state.Pins?.Preserve(ids, cancellation);
        }
        catch (Exception failure) when (StoreErrors.Translate(failure) is { } translated)
        {
            throw translated;
        }
        cancellation.ThrowIfCancellationRequested();
        return telemetry.ObserveCommitAsync(operation, ids.Length, () => state.Store.CommitOrRefuseAsync(batch, () =>
        {
            for (var i = 0; i < ids.Length; i++) apply(generation, i);
            generation.Publish();
            maintenance.NoteWrite();
        }));
    }

    /// <summary>Upserts that are in flight together may overshoot by their own size.</summary>
    private void CheckCapacity(ArraySegment<byte>[] ids)
    {
        var rowBound = (long)state.Current.Rows.Count + ids.Length;
        if (rowBound > RowTable.MaxRows)
            throw _rules.Full($"a collection holds at most {RowTable.MaxRows} points, counting those lately replaced or deleted");
        if (state.Entry.Settings.Index?.Tables is not { } tables || rowBound * tables <= limits.MaxTableEntries) return;

        using var snapshot = state.Acquire();
        _rules.CheckTableEntries(snapshot.Index.LiveCount, added: ids.Count(id => snapshot.Find(id) == RowTable.NoRow), tables);
    }
}
