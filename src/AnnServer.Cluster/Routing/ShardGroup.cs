using AnnServer.Engine.Api;

namespace AnnServer.Cluster.Routing;

/// <summary>Some shards on one node, at one position of the log.</summary>
internal sealed record ShardGroup(IPeer Peer, Target Target) : IShardGroup
{
    public Task<TResult> ReadAsync<TRequest, TResult>(
        ShardRead<TRequest, TResult> read, TRequest request, CancellationToken cancellation) =>
        Peer.ReadAsync(Target, read, request, cancellation);

    public IAsyncEnumerable<TItem> StreamAsync<TRequest, TItem>(
        ShardScan<TRequest, TItem> scan, TRequest request, CancellationToken cancellation) =>
        Peer.StreamAsync(Target, scan, request, cancellation);

    /// <param name="call">Gets these shards as its target.</param>
    public IAsyncEnumerable<ScanReply> ScanAsync(ScanCall call, CancellationToken cancellation)
    {
        call.Target = Target;
        return Peer.ScanAsync(call, cancellation);
    }
}
