using AnnServer.Engine.Api;

namespace AnnServer.Cluster.Routing;

/// <summary>The shards of one node, which may be this one. UNAVAILABLE means that another should be tried.</summary>
internal interface IPeer
{
    /// <summary>Runs a read's step on each of the target's shards, and merges the results.</summary>
    Task<TResult> ReadAsync<TRequest, TResult>(
        Target target, ShardRead<TRequest, TResult> read, TRequest request, CancellationToken cancellation);

    /// <inheritdoc cref="ReadAsync"/>
    IAsyncEnumerable<TItem> StreamAsync<TRequest, TItem>(
        Target target, ShardScan<TRequest, TItem> scan, TRequest request, CancellationToken cancellation);

    /// <summary>Reports on each of the target's shards that the node can serve.</summary>
    Task<IReadOnlyList<ShardReport>> SurveyAsync(Target target, Survey survey, CancellationToken cancellation);

    /// <summary>The streams that the cluster itself needs: to hold, copy or join shards.</summary>
    IAsyncEnumerable<ScanReply> ScanAsync(ScanCall call, CancellationToken cancellation);
}
