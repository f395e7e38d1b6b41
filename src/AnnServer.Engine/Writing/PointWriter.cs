using AnnServer.Engine.Merging;
using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Reading;
using AnnServer.Engine.Rows;
using AnnServer.Engine.Sharding;
using AnnServer.Engine.Telemetry;
using AnnServer.Engine.Validation;

namespace AnnServer.Engine.Writing;

/// <summary>
/// The write path. A request is validated and encoded on the caller's thread, and applied on the store's committer, in log order.
/// Cancellation counts only until the commit starts. A shard's mark, where one is given, is stored with the write.
/// </summary>
internal sealed class PointWriter(CollectionState state, Maintenance maintenance, Limits limits, CollectionTelemetry telemetry)
{
    private readonly PointRules _rules = new(state.Entry, limits);
    private readonly List<PendingWrite> _waiting = [];

    /// <summary>Raised on the store's committer, once a write is visible.</summary>
    public event Action? Written;

    /// <summary>Returns how many points each of the mutation's steps wrote, deleted or patched.</summary>
    public async Task<long[]> ApplyAsync(Mutation mutation, ShardMark? mark, CancellationToken cancellation)
    {
        var steps = new MutationRules(state.Entry, limits, cancellation).Encode(mutation);

        // Reads wait for a write that is in a cluster's log, so there it is the acknowledgement that is held back.
        if (mark is null && !mutation.OnlyDeletes) await maintenance.WaitForRoomAsync(cancellation);
        if (BlindDrafts(mutation, steps) is { } drafts) return [await WriteBlindAsync(mutation, drafts, mark, cancellation)];

        // A full disk refuses a batch that puts anything, and full tables one that adds a point, with all that shares it.
        var mayShareCommit = mark is null && !mutation.OnlyDeletes && state.Entry.Settings.MostFixedTables is null;
        var write = new PendingWrite(mutation, steps, cancellation);
        await (mayShareCommit
            ? WriteTogetherAsync(write, NameOf(mutation), cancellation)
            : WriteAloneAsync(write, NameOf(mutation), mark, cancellation));
        return await write.Outcome;
    }

    private static string NameOf(Mutation mutation) => mutation switch
    {
        Mutation.Upsert => "Upsert",
        Mutation.Delete => "Delete",
        _ => "Write",
    };

    /// <summary>Null unless the write does the same whatever is stored, and so need not wait for the writes before it.</summary>
    private PointDraft[]? BlindDrafts(Mutation mutation, WriteStep[] steps) => steps switch
    {
        _ when mutation.Visible is not null || !state.Entry.Settings.Vectors.IsEmpty => null,
        [WriteStep.Upsert { Request.HasCondition: false } upsert]
            when Array.TrueForAll(upsert.Points, point => point.Vectors[0].IsPresent) => upsert.Points,
        [WriteStep.Delete { Points: { Ids: { } ids, Filter: null } }] => Array.ConvertAll(ids, PointDraft.Deletion),
        _ => null,
    };

    private async Task<long> WriteBlindAsync(
        Mutation mutation, PointDraft[] drafts, ShardMark? mark, CancellationToken cancellation)
    {
        using var pass = await state.Gate.EnterSharedAsync(cancellation);

        // Only a write that holds the gate alone makes a metadata record, so this snapshot shows them all.
        using var stored = state.Current.HasMetadataRecords ? state.Acquire() : null;

        // Counted in log order, so two deletes of one point never both count it.
        var removed = await CommitAsync(NameOf(mutation), drafts, stored, mark, cancellation);
        return mutation.OnlyDeletes ? removed : drafts.Length;
    }

    private async Task WriteAloneAsync(PendingWrite write, string operation, ShardMark? mark, CancellationToken cancellation)
    {
        using var pass = await state.Gate.EnterAloneAsync(cancellation);
        await ResolveAsync([write], operation, mark, cancellation);
    }

    /// <summary>Whoever gets the gate commits all the writes that are waiting for it, so they share one flush.</summary>
    private async Task WriteTogetherAsync(PendingWrite write, string operation, CancellationToken cancellation)
    {
        lock (_waiting) _waiting.Add(write);
        try
        {
            using var pass = await state.Gate.EnterAloneAsync(cancellation);
            if (!write.Outcome.IsCompleted) await ResolveAsync(TakeWaiting(), operation, mark: null, CancellationToken.None);
        }
        catch (OperationCanceledException cancelled)
        {
            // If another writer has taken it, that one decides the outcome.
            lock (_waiting)
            {
                if (_waiting.Remove(write)) write.Fail(cancelled);
            }
        }
    }

    private PendingWrite[] TakeWaiting()
    {
        lock (_waiting)
        {
            PendingWrite[] taken = [.. _waiting];
            _waiting.Clear();
            return taken;
        }
    }

    /// <summary>Gives each write its outcome. The caller holds the gate alone.</summary>
    private async Task ResolveAsync(PendingWrite[] writes, string operation, ShardMark? mark, CancellationToken cancellation)
    {
        try
        {
            using var stored = state.Acquire();
            var transaction = new Transaction(stored, limits);
            foreach (var write in writes) write.StageIn(transaction);
            if (Array.TrueForAll(writes, write => write.Outcome.IsCompleted)) return;
            await CommitAsync(operation, [.. transaction.Drafts], stored, mark, cancellation);
            foreach (var write in writes) write.Succeed();
        }
        catch (Exception failure)
        {
            foreach (var write in writes) write.Fail(failure);
        }
    }

    /// <summary>Returns how many points it removed. The caller holds the gate.</summary>
    private async Task<long> CommitAsync(
        string operation, PointDraft[] drafts, CollectionSnapshot? stored, ShardMark? mark, CancellationToken cancellation)
    {
        var generation = state.Current;
        if (drafts.Length == 0 && mark is null) return 0;
        CheckCapacity(drafts);
        using var batch = new DraftBatch(state.Entry, drafts, stored, cancellation);
        if (mark is not null) Catalogue.Note(batch.Records, state.Entry with { Shard = mark });
        try
        {
            state.Pins?.Preserve(batch.ReplacedIds, cancellation);
        }
        catch (Exception failure) when (StoreErrors.Translate(failure) is { } translated)
        {
            throw translated;
        }
        cancellation.ThrowIfCancellationRequested();

        var removed = 0L;
        await telemetry.ObserveCommitAsync(operation, drafts.Length, () => state.Store.CommitOrRefuseAsync(batch.Records, () =>
        {
            removed = batch.ApplyTo(generation);
            maintenance.NoteWrite();
            Written?.Invoke();
        }));
        return removed;
    }

    /// <summary>Upserts that are in flight together may overshoot by their own size.</summary>
    private void CheckCapacity(PointDraft[] drafts)
    {
        var written = drafts.Where(draft => !draft.IsDeleted);
        var rowBound = (long)state.Current.Rows.Count + written.Count();
        if (rowBound > RowTable.MaxRows)
            throw _rules.Full($"a collection holds at most {RowTable.MaxRows} points, counting those lately replaced or deleted");
        if (state.Entry.Settings.MostFixedTables is not { } tables || rowBound * tables <= limits.MaxTableEntries) return;

        using var snapshot = state.Acquire();
        var added = drafts.Sum(draft => (draft.IsDeleted ? 0 : 1) - (snapshot.Find(draft.Id) == RowTable.NoRow ? 0 : 1));
        _rules.CheckTableEntries(snapshot.LiveCount, added, tables);
    }
}
