namespace AnnServer.Engine.Api;

/// <summary>
/// A read that is made of other reads, each of which may depend on the results of the last. It runs where the request arrived,
/// the same alone and on a cluster, and all its rounds see the collection at one instant. It may be run again from the start.
/// </summary>
internal abstract class ComposedRead<TRequest, TResult>
{
    /// <summary>It validates the request.</summary>
    public abstract Task<TResult> RunAsync(TRequest request, IShards shards, CancellationToken cancellation);

    /// <inheritdoc cref="ShardRead{TRequest, TResult}.IsQuick"/>
    public virtual bool IsQuick(TRequest request) => true;
}
