using System.Runtime.CompilerServices;
using AnnServer.Cluster.Log;
using AnnServer.Cluster.Replicas;
using AnnServer.Cluster.State;
using AnnServer.Engine.Api;
using AnnServer.Engine.Reading;
using AnnServer.Wire;
using Google.Protobuf;

namespace AnnServer.Cluster.Routing;

/// <summary>Answers for this node's shards, to this node and to the others alike.</summary>
internal sealed class LocalPeer(Follower follower, SharedCatalogue catalogue, ReplicaSet replicas, Peers peers) : IPeer
{
    private static readonly TimeSpan LogPatience = TimeSpan.FromSeconds(1);

    public async Task<TResult> ReadAsync<TRequest, TResult>(
        Target target, ShardRead<TRequest, TResult> read, TRequest request, CancellationToken cancellation)
    {
        await follower.ReachAsync(target.Position, LogPatience, cancellation);
        try
        {
            using var shards = await OpenShards.OpenAsync(replicas, target, cancellation);
            var route = read.Route(request, CollectionOf(target));
            var parts =
                shards.Readers.Zip(target.Shards, (shard, index) => read.Run(shard, route.PartFor([index]), cancellation));
            return read.Merge(request, parts);
        }
        catch (EngineException failure) when (IsLossOfReplica(failure))
        {
            throw Gone(failure);
        }
    }

    public IAsyncEnumerable<TItem> StreamAsync<TRequest, TItem>(
        Target target, ShardScan<TRequest, TItem> scan, TRequest request, CancellationToken cancellation)
    {
        return StreamFromAsync(target, shards => scan.Merge(shards.Readers.Select(Run), cancellation), cancellation);

        IAsyncEnumerable<TItem> Run(SnapshotReader shard) => scan.Run(shard, request, cancellation).ToAsyncEnumerable();
    }

    public async Task<IReadOnlyList<ShardReport>> SurveyAsync(Target target, Survey survey, CancellationToken cancellation)
    {
        await follower.ReachAsync(target.Position, LogPatience, cancellation);
        try
        {
            var reports = await Task.WhenAll(target.Shards.Select(index => ReportAsync(target, index, survey, cancellation)));
            return [.. reports.OfType<ShardReport>()];
        }
        catch (EngineException failure) when (IsLossOfReplica(failure))
        {
            throw Gone(failure);
        }
    }

    public IAsyncEnumerable<ScanReply> ScanAsync(ScanCall call, CancellationToken cancellation) => StreamFromAsync(
        call.Target,
        shards => call.KindCase switch
        {
            ScanCall.KindOneofCase.Hold => HoldAsync(shards, call.Target, cancellation),
            ScanCall.KindOneofCase.Copy => Copy(shards, call.Copy, cancellation).ToAsyncEnumerable(),
            ScanCall.KindOneofCase.Join => JoinAsync(shards.Readers.Single(), call, cancellation),
            _ => throw ClusterErrors.UnknownCall(),
        },
        cancellation);

    // A replica that is dropped under a read says that its collection is gone, though it may only have moved.
    private static bool IsLossOfReplica(EngineException failure) => failure.Kind is ErrorKind.NotFound or ErrorKind.DataLoss;

    private static EngineException Gone(EngineException failure) => ClusterErrors.Unavailable(
        failure.Kind == ErrorKind.NotFound ? "A shard was dropped or moved during the read." : failure.Message, failure);

    private static async IAsyncEnumerable<ScanReply> HoldAsync(
        OpenShards shards, Target target, [EnumeratorCancellation] CancellationToken cancellation)
    {
        shards.Hold(target.Position);
        yield return new() { PointCount = shards.Readers.Sum(shard => shard.Describe().PointCount) };
        await Task.Delay(Timeout.Infinite, cancellation);
    }

    private static IEnumerable<ScanReply> Copy(OpenShards shards, Copy copy, CancellationToken cancellation) => shards.Readers
        .SelectMany(shard => shard.ExportRuns(copy.Filter?.ToModel(), cancellation))
        .Select(run => new ScanReply { Run = ByteString.CopyFrom(run.Span) });

    /// <summary>Keeps the target's shards open for as long as a stream reads from them.</summary>
    private async IAsyncEnumerable<T> StreamFromAsync<T>(
        Target target, Func<OpenShards, IAsyncEnumerable<T>> stream, [EnumeratorCancellation] CancellationToken cancellation)
    {
        await follower.ReachAsync(target.Position, LogPatience, cancellation);
        using var shards = await OpenShards.OpenAsync(replicas, target, cancellation);
        await using var items = stream(shards).GetAsyncEnumerator(cancellation);
        while (await MoveNextAsync()) yield return items.Current;

        async ValueTask<bool> MoveNextAsync()
        {
            try
            {
                return await items.MoveNextAsync();
            }
            catch (EngineException failure) when (IsLossOfReplica(failure))
            {
                throw Gone(failure);
            }
        }
    }

    private async IAsyncEnumerable<ScanReply> JoinAsync(
        SnapshotReader own, ScanCall call, [EnumeratorCancellation] CancellationToken cancellation)
    {
        using var other = await OpenOtherAsync(call, own, cancellation);
        var batches = own.FindPairs(other, call.Join.Request.ToModel(), cancellation).ToAsyncEnumerable();
        await foreach (var message in batches.ToWire()) yield return new() { Pairs = message };
    }

    private async Task<SnapshotReader> OpenOtherAsync(ScanCall call, SnapshotReader own, CancellationToken cancellation)
    {
        var join = call.Join;
        if (join.Other.Equals(call.Target)) return own.Retain();
        await follower.ReachAsync(join.Other.Position, LogPatience, cancellation);
        if (join.OtherNode == peers.Self)
        {
            using var here = await OpenShards.OpenAsync(replicas, join.Other, cancellation);
            return here.Readers.Single().Retain();
        }
        var copy = peers[join.OtherNode].ScanAsync(
            new() { Target = join.Other, Copy = new() { Filter = join.Request.Filter } }, cancellation);
        return await own.CopyBesideAsync(CollectionOf(join.Other).Entry, copy.Select(reply => reply.Run.Memory));
    }

    private async Task<ShardReport?> ReportAsync(Target target, int index, Survey survey, CancellationToken cancellation)
    {
        if (replicas.Find(new(target.Collection, index)) is not { } replica) return null;
        if (!survey.IsForWrite)
        {
            using var reader = await replica.OpenAsync(target.Position, cancellation);
            return reader is null ? null : new() { Shard = index, Description = reader.Describe().ToWire() };
        }
        if (!await replica.ReachAsync(target.Position, cancellation) || replica.Shard is not { } shard) return null;
        var outcome = replica.OutcomeAt(target.Position);
        if (outcome is null || survey.HoldsWriter) await shard.WaitForRoomAsync(cancellation);
        return WriteOutcomes.ToReport(index, outcome);
    }

    private SharedCollection CollectionOf(Target target) =>
        catalogue.Find(target.Collection)?.Collection ?? throw ClusterErrors.Unavailable("The collection was dropped.");
}
