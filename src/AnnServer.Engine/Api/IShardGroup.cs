namespace AnnServer.Engine.Api;

/// <summary>Some shards of a collection that lie on one node. It runs a step on each of them, and merges the results.</summary>
internal interface IShardGroup
{
    Task<TResult> ReadAsync<TRequest, TResult>(
        ShardRead<TRequest, TResult> read, TRequest request, CancellationToken cancellation);

    IAsyncEnumerable<TItem> StreamAsync<TRequest, TItem>(
        ShardScan<TRequest, TItem> scan, TRequest request, CancellationToken cancellation);
}
