using AnnServer.Engine.Reading;

namespace AnnServer.Engine.Api;

/// <summary>
/// A read whose reply is a stream, written as a step on each shard and a merge. A lone server runs only the step.
/// </summary>
internal abstract class ShardScan<TRequest, TItem>
{
    /// <summary>The step. It validates the request, and is lazy.</summary>
    public abstract IEnumerable<TItem> Run(CollectionReader shard, TRequest request, CancellationToken cancellation);

    /// <summary>Runs on each node for its shards, and again on those streams. By default one stream follows another.</summary>
    public virtual IAsyncEnumerable<TItem> Merge(IEnumerable<IAsyncEnumerable<TItem>> parts, CancellationToken cancellation) =>
        parts.ToAsyncEnumerable().SelectMany(part => part);

    /// <inheritdoc cref="ShardRead{TRequest, TResult}.PrepareAsync"/>
    public virtual ValueTask<TRequest> PrepareAsync(TRequest request, IShards shards, CancellationToken cancellation) =>
        new(request);
}
