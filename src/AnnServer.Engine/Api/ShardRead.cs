using AnnServer.Engine.Reading;

namespace AnnServer.Engine.Api;

/// <summary>
/// A read with one reply, written as a step on each shard and a merge. A lone server runs only the step. A cluster prepares the
/// request, routes it, runs the step on each shard, merges the results, and finishes the reply.
/// </summary>
internal abstract class ShardRead<TRequest, TResult>
{
    /// <summary>The step. It validates the request.</summary>
    public abstract TResult Run(CollectionReader shard, TRequest request, CancellationToken cancellation);

    /// <summary>
    /// Runs on each node for its shards, and again on those results, so their order and grouping must not matter.
    /// </summary>
    /// <param name="parts">Lazy. There is at least one, unless the route names no shard.</param>
    public abstract TResult Merge(TRequest request, IEnumerable<TResult> parts);

    /// <summary>Quick reads have a lane of their own, so that they never wait behind long ones.</summary>
    public virtual bool IsQuick(TRequest request) => true;

    /// <summary>
    /// Checks what routing and merging rely on, and adds what a shard cannot know by itself. To learn that, it may run another
    /// read on all the shards first.
    /// </summary>
    public virtual ValueTask<TRequest> PrepareAsync(TRequest request, IShards shards, CancellationToken cancellation) =>
        new(request);

    public virtual ShardRoute<TRequest> Route(TRequest request, IShardLayout layout) => new(layout.AllShards, _ => request);

    /// <summary>Runs once, on the result of all the shards.</summary>
    public virtual TResult Finish(TRequest request, TResult merged, Limits limits) => merged;
}
