using System.Runtime.CompilerServices;
using AnnServer.Cluster.Log;
using AnnServer.Cluster.Replicas;
using AnnServer.Cluster.State;
using AnnServer.Engine.Model;
using AnnServer.Engine.Sharding;
using AnnServer.Engine.Validation;
using AnnServer.Wire;
using Google.Protobuf;
using Google.Protobuf.Collections;

namespace AnnServer.Cluster.Routing;

/// <summary>Answers for this node's shards, to this node and to the others alike.</summary>
internal sealed class LocalPeer(
    Follower follower, SharedCatalogue catalogue, ReplicaSet replicas, Peers peers, Limits limits) : IPeer
{
    private static readonly TimeSpan LogPatience = TimeSpan.FromSeconds(1);

    public async Task<ReadReply> ReadAsync(ReadCall call, CancellationToken cancellation)
    {
        await follower.ReachAsync(call.Target.Position, LogPatience, cancellation);
        try
        {
            if (call.Survey is { } survey) return await SurveyAsync(call.Target, survey.IsForWrite, cancellation);
            using var shards = await OpenShards.OpenAsync(replicas, call.Target, cancellation);
            return Read(call, shards.Instants, cancellation);
        }
        catch (EngineException failure) when (IsTheReplicas(failure))
        {
            throw Gone(failure);
        }
    }

    public async IAsyncEnumerable<ScanReply> ScanAsync(ScanCall call, [EnumeratorCancellation] CancellationToken cancellation)
    {
        await follower.ReachAsync(call.Target.Position, LogPatience, cancellation);
        using var shards = await OpenShards.OpenAsync(replicas, call.Target, cancellation);
        await using var replies = Scan(call, shards, cancellation).GetAsyncEnumerator(cancellation);
        while (await MoveNextAsync()) yield return replies.Current;

        async ValueTask<bool> MoveNextAsync()
        {
            try
            {
                return await replies.MoveNextAsync();
            }
            catch (EngineException failure) when (IsTheReplicas(failure))
            {
                throw Gone(failure);
            }
        }
    }

    // A replica that is dropped under a read says that its collection is gone, though it may only have moved.
    private static bool IsTheReplicas(EngineException failure) => failure.Kind is ErrorKind.NotFound or ErrorKind.DataLoss;

    private static EngineException Gone(EngineException failure) => ClusterErrors.Unavailable(
        failure.Kind == ErrorKind.NotFound ? "A shard was dropped or moved during the read." : failure.Message, failure);

    private static Query Excluding(Query query, MapField<int, string> ids, int place) =>
        ids.TryGetValue(place, out var id) ? query with { Id = id } : query;

    private ReadReply Read(ReadCall call, IEnumerable<Instant> shards, CancellationToken cancellation)
    {
        switch (call.KindCase)
        {
            case ReadCall.KindOneofCase.Search:
                var search = call.Search.ToModel();
                search =
                    search with { Queries = [.. search.Queries.Select((query, i) => Excluding(query, call.ExcludedIds, i))] };
                var k = QueryRules.CheckK(search.K, search.Queries.Count, limits);
                var results = shards.Select(shard => shard.Search(search, cancellation).ToWire());
                return new() { Search = results.Aggregate((first, second) => Merge.Nearest(first, second, k)) };
            case ReadCall.KindOneofCase.Near:
                var near = call.Near.ToModel();
                near = near with { Query = Excluding(near.Query, call.ExcludedIds, 0) };
                return new() { Near = shards.Select(shard => shard.FindNear(near, cancellation).ToWire()).Aggregate(Merge.Near) };
            case ReadCall.KindOneofCase.Get:
                var collection = CollectionOf(call.Target);
                var ids = call.Get.Ids.ToLookup(collection.ShardOf);
                var points = shards.Zip(call.Target.Shards).SelectMany(one => one.First.Get([.. ids[one.Second]], cancellation));
                return new() { Get = new() { Points = { points.Select(point => point.ToWire()) } } };
            case ReadCall.KindOneofCase.Inspect:
                var (count, accuracy) = (call.Inspect.HasK ? call.Inspect.K : (uint?)null, call.Inspect.Accuracy.ToModel());
                return new() { Inspect = shards.Single().InspectIndex(count, accuracy, cancellation).ToWire() };
            default:
                throw UnknownCall();
        }
    }

    private async IAsyncEnumerable<ScanReply> Scan(
        ScanCall call, OpenShards shards, [EnumeratorCancellation] CancellationToken cancellation)
    {
        switch (call.KindCase)
        {
            case ScanCall.KindOneofCase.Hold:
                shards.Hold(call.Target.Position);
                yield return new() { PointCount = shards.Instants.Sum(shard => shard.Describe().PointCount) };
                await Task.Delay(Timeout.Infinite, cancellation);
                break;
            case ScanCall.KindOneofCase.Export:
                var points = shards.Instants.SelectMany(shard => shard.Export(call.Export.Filter?.ToModel(), cancellation));
                foreach (var batch in MessagePacker<V1.Point>.Pack(points.Select(point => point.ToWire())))
                    yield return new() { Export = new() { Points = { batch } } };
                break;
            case ScanCall.KindOneofCase.Copy:
                var runs = shards.Instants.SelectMany(shard => shard.ExportRuns(call.Copy.Filter?.ToModel(), cancellation));
                foreach (var run in runs) yield return new() { Run = ByteString.CopyFrom(run.Span) };
                break;
            case ScanCall.KindOneofCase.Within:
                var within = call.Within.ToModel();
                within = within with { Query = Excluding(within.Query, call.ExcludedIds, 0) };
                var hits = shards.Instants.Select(shard => shard.FindWithin(within, cancellation).Select(hit => hit.ToWire()));
                await foreach (var message in Merge.InOrderAsync(hits.Select(AsyncEnumerable.ToAsyncEnumerable), cancellation))
                    yield return new() { Within = message };
                break;
            case ScanCall.KindOneofCase.Join:
                var own = shards.Instants.Single();
                using (var other = await OpenOtherAsync(call, own, cancellation))
                {
                    foreach (var message in own.FindPairs(other, call.Join.Request.ToModel(), cancellation).ToWire())
                        yield return new() { Pairs = message };
                }
                break;
            default:
                throw UnknownCall();
        }
    }

    private async Task<Instant> OpenOtherAsync(ScanCall call, Instant own, CancellationToken cancellation)
    {
        var join = call.Join;
        if (join.Other.Equals(call.Target)) return own.Retain();
        await follower.ReachAsync(join.Other.Position, LogPatience, cancellation);
        if (join.OtherNode == peers.Self)
        {
            using var here = await OpenShards.OpenAsync(replicas, join.Other, cancellation);
            return here.Instants.Single().Retain();
        }
        var copy = peers[join.OtherNode].ScanAsync(
            new() { Target = join.Other, Copy = new() { Filter = join.Request.Filter } }, cancellation);
        return await own.CopyBesideAsync(copy.Select(reply => reply.Run.Memory));
    }

    private async Task<ReadReply> SurveyAsync(Target target, bool isForWrite, CancellationToken cancellation)
    {
        var reports = await Task.WhenAll(target.Shards.Select(ReportAsync));
        return new() { Reports = { reports.OfType<ShardReport>() } };

        async Task<ShardReport?> ReportAsync(int index)
        {
            if (replicas.Find(new(target.Collection, index)) is not { } replica) return null;
            if (!isForWrite)
            {
                using var instant = await replica.OpenAsync(target.Position, cancellation);
                return instant is null ? null : new() { Shard = index, Description = instant.Describe().ToWire() };
            }
            if (!await replica.ReachAsync(target.Position, cancellation) || replica.Local is not { } local) return null;
            if (replica.RemovedAt(target.Position) is { } removed) return new() { Shard = index, Removed = removed };
            await local.Maintenance.WaitForRoomAsync(cancellation);
            return new() { Shard = index };
        }
    }

    private SharedCollection CollectionOf(Target target) =>
        catalogue.Find(target.Collection)?.Collection ?? throw ClusterErrors.Unavailable("The collection was dropped.");

    private static EngineException UnknownCall() => ClusterErrors.Unavailable("This node's release does not know the call.");
}
