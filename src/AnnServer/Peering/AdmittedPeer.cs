using AnnServer.Admission;
using AnnServer.Cluster.Messages;
using AnnServer.Cluster.Routing;
using AnnServer.Engine.Api;

namespace AnnServer.Peering;

/// <summary>
/// Bounds the reads that run on this node's shards, whichever node sent them. They have lanes of their own: in the clients'
/// lanes, two full nodes would each wait for the other. Their senders have admitted them, so they wait and are not refused.
/// </summary>
internal sealed class AdmittedPeer(IPeer shards) : IPeer
{
    private readonly CallLane _smallReads = LaneLike(Lane.SmallReads);
    private readonly CallLane _batches = LaneLike(Lane.Batches);

    public async Task<TResult> ReadAsync<TRequest, TResult>(
        Target target, ShardRead<TRequest, TResult> read, TRequest request, CancellationToken cancellation)
    {
        using var turn = new Turn(read.IsQuick(request) ? _smallReads : _batches, isHeld: false, cancellation);
        await turn.ResumeAsync();
        return await shards.ReadAsync(target, read, request, cancellation);
    }

    /// <summary>A stream goes on only as its sender, in its own lane, takes the replies.</summary>
    public IAsyncEnumerable<TItem> StreamAsync<TRequest, TItem>(
        Target target, ShardScan<TRequest, TItem> scan, TRequest request, CancellationToken cancellation) =>
        shards.StreamAsync(target, scan, request, cancellation);

    /// <inheritdoc cref="StreamAsync"/>
    public IAsyncEnumerable<ScanReply> ScanAsync(ScanCall call, CancellationToken cancellation) =>
        shards.ScanAsync(call, cancellation);

    /// <summary>A survey only waits.</summary>
    public Task<IReadOnlyList<ShardReport>> SurveyAsync(Target target, Survey survey, CancellationToken cancellation) =>
        shards.SurveyAsync(target, survey, cancellation);

    private static CallLane LaneLike(Lane lane) =>
        new("reads of shards", AdmissionControl.WidthOf(lane), depth: 0, TimeProvider.System);
}
