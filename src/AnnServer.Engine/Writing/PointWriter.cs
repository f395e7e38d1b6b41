using AnnServer.Engine.Merging;
using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Rows;
using AnnServer.Engine.Telemetry;
using AnnServer.Engine.Validation;
using AnnServer.Lsh.Memory;
using AnnServer.Storage;

namespace AnnServer.Engine.Writing;

/// <summary>
/// The write path. A request is validated and encoded on the caller's thread, and applied on the store's committer, in log order.
/// Cancellation counts only until the commit starts.
/// </summary>
internal sealed class PointWriter(CollectionState state, Maintenance maintenance, Limits limits, CollectionTelemetry telemetry)
{
    // Beside its id: a place in a list that doubles as it grows, and an operation in the batch.
    private const long DeletionBytes = 48;

    private readonly PointRules _rules = new(state.Entry, limits);

    public async Task UpsertAsync(IReadOnlyList<Point> points, CancellationToken cancellation)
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
            var point = points[i];
            ids[i] = _rules.EncodeId(point.Id, new Location("points", i), arena);
            var location = new Location("points", i, point.Id);
            data[i] = _rules.EncodeData(point.Data, location);
            metadata[i] = _rules.EncodeMetadata(point.Metadata, location, arena);
            PointRecord.Put(batch, state.Entry, ids[i], data[i].Stored, metadata[i]);
        }

        await maintenance.WaitForRoomAsync(cancellation);
        using var pass = await state.Gate.EnterSharedAsync(cancellation);
        CheckCapacity(ids);
        await CommitAsync("Upsert", batch, ids, Put, cancellation);

        void Put(Generation generation, int i) => generation.Put(ids[i], data[i].Point, data[i].Original, metadata[i]);
    }

    public async Task<long> DeleteAsync(IReadOnlyList<string> ids, CancellationToken cancellation)
    {
        var encoded = _rules.EncodeIds(ids);
        using var pass = await state.Gate.EnterSharedAsync(cancellation);
        return await RemoveAsync(encoded, cancellation);
    }

    public async Task<long> DeleteAsync(Filter filter, CancellationToken cancellation)
    {
        FilterRules.CheckForDelete(filter, limits);
        using var pass = await state.Gate.EnterAloneAsync(cancellation);
        return await RemoveAsync(IdsMatching(filter, cancellation), cancellation);
    }

    private ArraySegment<byte>[] IdsMatching(Filter filter, CancellationToken cancellation)
    {
        using var view = state.Acquire();
        using var matches = view.Select(filter, out _, cancellation);
        Allowance.Current?.Take(matches.Rows().Sum(row => DeletionBytes + view.Rows.Id(row).Count));
        return [.. matches.Rows().Select(view.Rows.Id)];
    }

    private async Task<long> RemoveAsync(ArraySegment<byte>[] ids, CancellationToken cancellation)
    {
        using var batch = new WriteBatch();
        foreach (var id in ids) batch.Delete(state.Entry.Space, id);
        // Counted in log order, so two deletes of one point never both count it.
        long removed = 0;
        await CommitAsync("Delete", batch, ids, (generation, i) => removed += generation.Remove(ids[i]) ? 1 : 0, cancellation);
        return removed;
    }

    /// <summary>The caller holds the gate.</summary>
    private Task CommitAsync(
        string operation, WriteBatch batch, ArraySegment<byte>[] ids, Action<Generation, int> apply,
        CancellationToken cancellation)
    {
        var generation = state.Current;
        if (ids.Length == 0) return Task.CompletedTask;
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
            throw Full($"a collection holds at most {RowTable.MaxRows} points, counting those lately replaced or deleted");
        if (state.Entry.Settings.Index?.Tables is not { } tables || rowBound * tables <= limits.MaxTableEntries) return;

        using var view = state.Acquire();
        var added = ids.Count(id => view.Find(id) == RowTable.NoRow);
        var points = (long)view.Snapshot.LiveCount + added;
        if (added > 0 && points * tables > limits.MaxTableEntries)
            throw Full($"{tables} tables times {points} points is past the limit of {limits.MaxTableEntries} table entries");
    }

    private EngineException Full(string reason) =>
        new(ErrorKind.ResourceExhausted, $"Collection {UserText.Quote(state.Entry.Name)} is full: {reason}.");
}
