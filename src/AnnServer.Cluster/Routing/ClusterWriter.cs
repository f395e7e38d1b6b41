using System.Buffers;
using System.IO.Hashing;
using System.Text;
using AnnServer.Cluster.Log;
using AnnServer.Cluster.State;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Rows;
using AnnServer.Engine.Telemetry;
using AnnServer.Engine.Validation;
using AnnServer.V1;
using AnnServer.Wire;
using Google.Protobuf;
using Operation = AnnServer.Cluster.Messages.Write.Types.Operation;

namespace AnnServer.Cluster.Routing;

/// <summary>
/// Validates a write, divides it among the shards, and commits it as one record. It then waits for the replicas, so that writers
/// cannot outrun them.
/// </summary>
/// <remarks>A <c>key</c> is the caller's idempotency key, or null.</remarks>
internal sealed class ClusterWriter(
    Router router, PointLookup lookup, Proposer proposer, PieceStore pieces, SharedCatalogue catalogue, Limits limits)
{
    public async Task UpsertAsync(
        Moment moment, IReadOnlyList<Engine.Model.Point> points, string? key, CancellationToken cancellation)
    {
        var (collection, rules) = (moment.Collection, new PointRules(moment.Collection.Entry, limits));
        var payloads = Divide(collection, rules, key is null ? points : [.. points.Select(WithSortedMetadata)], cancellation);
        if (payloads.Length == 0) return;
        CheckRoom(collection, payloads);
        if (collection.Entry.Settings.Index?.Tables is { } tables) await CheckTableEntriesAsync(tables);
        var committed = await CommitAsync(collection, Operation.Upsert, payloads, key, cancellation);
        try
        {
            await AwaitReplicasAsync(committed, payloads, _ => true, cancellation);
        }
        catch (EngineException)
        {
            // The write is in the log, so every later read waits for it.
        }

        Task CheckTableEntriesAsync(uint tables) => Router.InsistAsync(async () =>
        {
            var now = catalogue.Find(collection.Number) ?? throw CollectionState.NotFound(collection.Name);
            var stored = (long)(await router.DescribeAsync(now, cancellation)).PointCount;
            if ((stored + points.Count) * tables <= limits.MaxTableEntries) return true;
            var ids = points.Select(point => point.Id).ToHashSet();
            rules.CheckTableEntries(stored, ids.Count - (await lookup.FindAsync(now, ids, cancellation)).Count, tables);
            return true;
        }, cancellation);
    }

    /// <summary>Returns how many points it removed.</summary>
    public async Task<long> DeleteAsync(
        SharedCollection collection, DeleteRequest request, string? key, CancellationToken cancellation)
    {
        var payloads = Divide(collection, request);
        if (payloads.Length == 0) return 0;
        var committed = await CommitAsync(collection, Operation.Delete, payloads, key, cancellation);
        try
        {
            var reports = await AwaitReplicasAsync(committed, payloads, report => report.HasRemoved, cancellation);
            return reports.DistinctBy(report => report.Shard).Sum(report => report.Removed);
        }
        catch (EngineException failure) when (failure.IsUnavailable())
        {
            throw ClusterErrors.Unavailable($"The delete took effect, but its count is not known. {failure.Message}", failure);
        }
    }

    // The order of a map on the wire can differ between two attempts at one write.
    private static Engine.Model.Point WithSortedMetadata(Engine.Model.Point point) => point.Metadata.Count < 2
        ? point
        : point with { Metadata = [.. point.Metadata.OrderBy(field => field.Key, StringComparer.Ordinal)] };

    private static Payload[] Divide(
        SharedCollection collection, PointRules rules, IReadOnlyList<Engine.Model.Point> points, CancellationToken cancellation)
    {
        rules.CheckCount(points.Count, "points");
        var (arena, runs) = (new ByteArena(), new ArrayBufferWriter<byte>?[collection.Shards]);
        for (var i = 0; i < points.Count; i++)
        {
            cancellation.ThrowIfCancellationRequested();
            var (id, data, metadata) = rules.Encode(points[i], i, arena);
            PointRun.Write(runs[collection.ShardOf(id)] ??= new(), id, data.Stored, metadata);
        }
        return [.. from run in runs.Index() where run.Item is not null select new Payload(run.Index, run.Item.WrittenMemory)];
    }

    private static IEnumerable<int> ShardsOf(SharedCollection collection, Payload[] payloads) =>
        payloads.SelectMany(payload => payload.Shard is { } one ? [one] : collection.AllShards);

    // With its content in the key, a different write that reuses a key is not lost.
    private static string? Scope(string? key, SharedCollection collection, Operation operation, Payload[] payloads)
    {
        if (key is null) return null;
        var hash = new XxHash128();
        hash.Append(Encoding.UTF8.GetBytes($"{collection.Number} {(int)operation} {key.Length} {key}"));
        foreach (var payload in payloads) hash.Append(payload.Bytes.Span);
        return Convert.ToHexStringLower(hash.GetCurrentHash());
    }

    private Payload[] Divide(SharedCollection collection, DeleteRequest request)
    {
        if (request.Filter is { } filter)
        {
            FilterRules.CheckForDelete(filter.ToModel(), limits);
            return [new(Shard: null, new DeleteRequest { Filter = filter }.ToByteArray())];
        }
        var ids = request.Ids?.Ids ?? throw PointConversion.NoSelector();
        new PointRules(collection.Entry, limits).CheckIds(ids);
        return [.. ids.GroupBy(collection.ShardOf)
            .Select(some => new Payload(some.Key, new DeleteRequest { Ids = new() { Ids = { some } } }.ToByteArray()))];
    }

    // What is in the log must be applied, so this is the last chance to refuse.
    private void CheckRoom(SharedCollection collection, Payload[] payloads)
    {
        var roster = router.Roster;
        var holders = ShardsOf(collection, payloads).SelectMany(shard => roster.ServersOf(new(collection.Number, shard)));
        if (holders.FirstOrDefault(node => node.Lease.IsFull) is not { } full) return;
        throw new EngineException(ErrorKind.ResourceExhausted,
            $"Node {full.Name} is short of memory or disk. Delete data or add a node; deletes are still accepted.");
    }

    private async Task<Moment> CommitAsync(
        SharedCollection collection, Operation operation, Payload[] payloads, string? key, CancellationToken cancellation)
    {
        using var span = Signals.StartChildSpan("commit")?.SetTag(Signals.CollectionKey, collection.Name);
        return new(collection,
            await proposer.CommitAsync(collection, PrepareAsync, Scope(key, collection, operation, payloads), cancellation));

        async Task<LogRecord> PrepareAsync() => new()
        {
            Write = new()
            {
                Collection = collection.Number,
                Operation = operation,
                Pieces = { await pieces.StageAsync(payloads, cancellation) },
            },
        };
    }

    private Task<List<ShardReport>> AwaitReplicasAsync(
        Moment write, Payload[] payloads, Func<ShardReport, bool> counts, CancellationToken cancellation) => Router.InsistAsync(
        () => catalogue.Find(write.Collection.Number) is null
            ? throw CollectionState.NotFound(write.Collection.Name)
            : router.SurveyAsync(
                write, [.. ShardsOf(write.Collection, payloads)], new() { IsForWrite = true }, counts, cancellation),
        cancellation);
}
