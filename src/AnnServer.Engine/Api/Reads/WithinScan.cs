using AnnServer.Engine.Model;
using AnnServer.Engine.Reading;
using AnnServer.Engine.Validation;

namespace AnnServer.Engine.Api.Reads;

/// <summary>The points within a radius, nearest first.</summary>
internal sealed class WithinScan : ShardScan<WithinRequest, Hit>
{
    public static WithinScan Instance { get; } = new();

    public override IEnumerable<Hit> Run(CollectionReader shard, WithinRequest request, CancellationToken cancellation) =>
        shard.FindWithin(request, cancellation);

    public override ValueTask<WithinRequest> PrepareAsync(WithinRequest request, IShards shards, CancellationToken cancellation)
    {
        FilterRules.Check(request.Filter, shards.Limits);
        return StoredQueries.ResolveAsync(request, isBatch: false, shards, cancellation);
    }

    public override IAsyncEnumerable<Hit> Merge(IEnumerable<IAsyncEnumerable<Hit>> parts, CancellationToken cancellation) =>
        HitOrder.InterleaveAsync(parts, cancellation);
}
