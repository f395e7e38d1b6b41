using AnnServer.Cluster.Log;
using AnnServer.Cluster.State;
using AnnServer.Engine.Api.Reads;
using AnnServer.Engine.Model;
using AnnServer.Engine.Telemetry;
using AnnServer.Engine.Validation;
using Operation = AnnServer.Cluster.Messages.Write.Types.Operation;

namespace AnnServer.Cluster.Routing;

/// <summary>
/// Validates a write, divides it among the shards, and commits it as one record. It then waits for the replicas, so that writers
/// cannot outrun them. What is in the log must be applied, so all checks come first.
/// </summary>
internal sealed class ClusterWriter(
    Router router, Proposer proposer, FormatGate format, PieceStore pieces, SharedCatalogue catalogue, Limits limits)
{
    /// <summary>Returns how many points each of the mutation's steps wrote, deleted or patched.</summary>
    /// <param name="key">The caller's idempotency key, or null.</param>
    public async Task<long[]> ApplyAsync(
        SharedCollection collection, Mutation mutation, string? key, CancellationToken cancellation)
    {
        mutation = (key is null ? mutation : KeyOrder.Sort(mutation)) with { MaxMetadataBytes = limits.MaxMetadataBytes };
        var steps = new MutationRules(collection.Entry, limits, cancellation).Encode(mutation);
        var record = WriteRecord.Of(collection, mutation, steps, format.IsOpen);
        if (record.Payloads.Length == 0) return new long[steps.Length];
        if (!format.IsOpen && record.IsBeyondFirstRelease(mutation)) await format.OpenAsync(cancellation);
        if (!mutation.OnlyDeletes) await CheckAsync(record, mutation, cancellation);

        var committed = await CommitAsync(record, key, cancellation);
        var isPlainUpsert = record.Operation == Operation.Upsert;
        var survey = new Survey { IsForWrite = true, HoldsWriter = !mutation.OnlyDeletes };
        List<ShardReport> reports = [];
        try
        {
            reports = await router.RetryAsync(SurveyAsync, cancellation);
        }
        catch (EngineException) when (isPlainUpsert)
        {
            // The write is in the log, so every later read waits for it.
        }
        catch (EngineException failure) when (failure.IsUnavailable())
        {
            var news = mutation is Mutation.Delete
                ? "The delete took effect, but its count"
                : "The write is in the log, but its outcome";
            throw ClusterErrors.Unavailable($"{news} is not known. {failure.Message}", failure);
        }
        return isPlainUpsert ? [((Mutation.Upsert)mutation).Points.Count] : WriteOutcomes.Sum(reports, steps.Length);

        Task<List<ShardReport>> SurveyAsync()
        {
            Now(collection);
            return router.SurveyAsync(
                committed, record.Shards, survey, report => isPlainUpsert || WriteOutcomes.HasOutcome(report), cancellation);
        }
    }

    /// <summary>
    /// Stored points can make a shard refuse a write, through the key's filter or by growing too large, and then no other shard
    /// may apply it. A small request can also patch so many points that a replica, which cannot refuse, would run out of memory.
    /// </summary>
    private static bool NeedsTrial(Mutation mutation, int shardCount)
    {
        var patches = mutation.Steps.OfType<Mutation.Patch>().ToList();
        if (shardCount > 1) return mutation.Visible is not null || patches.Count > 0;
        return patches is not ([] or [{ Points.Ids: [_] }]);
    }

    private async Task CheckAsync(WriteRecord record, Mutation mutation, CancellationToken cancellation)
    {
        var collection = record.Collection;
        CheckRoom(record);
        if (collection.Entry.Settings.MostFixedTables is { } tables)
            await router.RetryAsync(() => CheckTableEntriesAsync(Now(collection), mutation, tables, cancellation), cancellation);
        if (NeedsTrial(mutation, record.Shards.Length)) await router.RetryAsync(TryAsync, cancellation);

        Task<bool> TryAsync() =>
            new RoutedShards(router, Now(collection), limits).GatherAsync(TrialRead.Instance, mutation, cancellation);
    }

    private void CheckRoom(WriteRecord record)
    {
        var roster = router.Roster;
        var holders = record.Shards.SelectMany(shard => roster.ServersOf(new(record.Collection.Number, shard)));
        if (holders.FirstOrDefault(node => node.Lease.IsFull) is not { } full) return;
        throw new EngineException(ErrorReason.ClusterFull,
            $"Node {full.Name} is short of memory or disk. Delete data or add a node; deletes are still accepted.");
    }

    private async Task<bool> CheckTableEntriesAsync(
        CollectionVersion now, Mutation mutation, uint tables, CancellationToken cancellation)
    {
        var points = mutation.Steps.OfType<Mutation.Upsert>().SelectMany(upsert => upsert.Points);
        var stored = (await router.DescribeAsync(now, cancellation)).PointCount;
        if ((stored + points.Count()) * tables <= limits.MaxTableEntries) return true;
        string[] ids = [.. points.Select(point => point.Id).Distinct()];
        var replaced = await GetRead.ByIdAsync(ids, Parts.All, new RoutedShards(router, now, limits), cancellation);
        new PointRules(now.Collection.Entry, limits).CheckTableEntries(stored, ids.Length - replaced.Count, tables);
        return true;
    }

    private async Task<CollectionVersion> CommitAsync(WriteRecord record, string? key, CancellationToken cancellation)
    {
        var collection = record.Collection;
        using var span = Signals.StartChildSpan("commit")?.SetTag(Signals.CollectionKey, collection.Name);
        var scopedKey = key is null ? null : record.Scope(key);
        return new(collection, await proposer.CommitAsync(collection, PrepareAsync, scopedKey, cancellation));

        async Task<LogRecord> PrepareAsync() => new()
        {
            Write = new()
            {
                Collection = collection.Number,
                Operation = record.Operation,
                Pieces = { await pieces.StageAsync(record.Payloads, cancellation) },
            },
        };
    }

    /// <exception cref="EngineException">It has been dropped.</exception>
    private CollectionVersion Now(SharedCollection collection) =>
        catalogue.Find(collection.Number) ?? throw EngineException.NoSuchCollection(collection.Name);
}
