using System.Buffers;
using System.IO.Hashing;
using System.Text;
using AnnServer.Cluster.Log;
using AnnServer.Cluster.State;
using AnnServer.Engine.Api.Reads;
using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Rows;
using AnnServer.Engine.Telemetry;
using AnnServer.Engine.Validation;
using AnnServer.Wire;
using Google.Protobuf;
using Operation = AnnServer.Cluster.Messages.Write.Types.Operation;

namespace AnnServer.Cluster.Routing;

/// <summary>
/// Validates a write, divides it among the shards, and commits it as one record. It then waits for the replicas, so that writers
/// cannot outrun them.
/// </summary>
/// <remarks>A <c>key</c> is the caller's idempotency key, or null.</remarks>
internal sealed class ClusterWriter(Router router, Proposer proposer, PieceStore pieces, SharedCatalogue catalogue, Limits limits)
{
    /// <summary>Returns how many points it removed.</summary>
    public Task<long> ApplyAsync(SharedCollection collection, Mutation mutation, string? key, CancellationToken cancellation) =>
        mutation switch
        {
            Mutation.Upsert upsert => UpsertAsync(collection, upsert.Points, key, cancellation),
            Mutation.DeleteIds delete => DeleteAsync(collection, Divide(collection, delete.Ids), key, cancellation),
            Mutation.DeleteMatches delete => DeleteAsync(collection, ForAllShards(delete.Filter), key, cancellation),
            _ => throw new ArgumentOutOfRangeException(nameof(mutation)),
        };

    // The order of a map on the wire can differ between two attempts at one write.
    private static Point WithSortedMetadata(Point point) => point.Metadata.Count < 2
        ? point
        : point with { Metadata = [.. point.Metadata.OrderBy(field => field.Key, StringComparer.Ordinal)] };

    private static Payload[] Divide(
        SharedCollection collection, PointRules rules, IReadOnlyList<Point> points, CancellationToken cancellation)
    {
        rules.CheckCount(points.Count, "points");
        var arena = new ByteArena();
        var runs = new ArrayBufferWriter<byte>?[collection.Shards];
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

    private async Task<long> UpsertAsync(
        SharedCollection collection, IReadOnlyList<Point> points, string? key, CancellationToken cancellation)
    {
        var rules = new PointRules(collection.Entry, limits);
        var payloads = Divide(collection, rules, key is null ? points : [.. points.Select(WithSortedMetadata)], cancellation);
        if (payloads.Length == 0) return 0;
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
        return 0;

        Task CheckTableEntriesAsync(uint tables) => router.RetryAsync(async () =>
        {
            var now = catalogue.Find(collection.Number) ?? throw EngineException.NoSuchCollection(collection.Name);
            var stored = (await router.DescribeAsync(now, cancellation)).PointCount;
            if ((stored + points.Count) * tables <= limits.MaxTableEntries) return true;
            string[] ids = [.. points.Select(point => point.Id).Distinct()];
            var replaced = await new RoutedShards(router, now, limits).GatherAsync(GetRead.Instance, ids, cancellation);
            rules.CheckTableEntries(stored, ids.Length - replaced.Count, tables);
            return true;
        }, cancellation);
    }

    private async Task<long> DeleteAsync(
        SharedCollection collection, Payload[] payloads, string? key, CancellationToken cancellation)
    {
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

    private Payload[] ForAllShards(Filter filter)
    {
        FilterRules.CheckForDelete(filter, limits);
        return [new(Shard: null, new V1.DeleteRequest { Filter = filter.ToWire() }.ToByteArray())];
    }

    private Payload[] Divide(SharedCollection collection, IReadOnlyList<string> ids)
    {
        new PointRules(collection.Entry, limits).CheckIds(ids);
        return [.. ids.GroupBy(collection.ShardOf)
            .Select(some => new Payload(some.Key, new V1.DeleteRequest { Ids = new() { Ids = { some } } }.ToByteArray()))];
    }

    // What is in the log must be applied, so this is the last chance to refuse.
    private void CheckRoom(SharedCollection collection, Payload[] payloads)
    {
        var roster = router.Roster;
        var holders = ShardsOf(collection, payloads).SelectMany(shard => roster.ServersOf(new(collection.Number, shard)));
        if (holders.FirstOrDefault(node => node.Lease.IsFull) is not { } full) return;
        throw new EngineException(ErrorReason.ClusterFull,
            $"Node {full.Name} is short of memory or disk. Delete data or add a node; deletes are still accepted.");
    }

    private async Task<CollectionVersion> CommitAsync(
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
        CollectionVersion write, Payload[] payloads, Func<ShardReport, bool> counts, CancellationToken cancellation)
    {
        int[] shards = [.. ShardsOf(write.Collection, payloads)];
        return router.RetryAsync(SurveyAsync, cancellation);

        Task<List<ShardReport>> SurveyAsync() => catalogue.Find(write.Collection.Number) is null
            ? throw EngineException.NoSuchCollection(write.Collection.Name)
            : router.SurveyAsync(write, shards, new() { IsForWrite = true }, counts, cancellation);
    }
}
