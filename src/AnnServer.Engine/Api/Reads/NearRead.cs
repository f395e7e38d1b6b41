using AnnServer.Engine.Model;
using AnnServer.Engine.Reading;
using AnnServer.Engine.Validation;

namespace AnnServer.Engine.Api.Reads;

/// <summary>An (R, c)-near query. Any shard's hit would do, and the merge takes the nearest.</summary>
internal sealed class NearRead : ShardRead<NearRequest, NearResult>
{
    public static NearRead Instance { get; } = new();

    public override NearResult Run(CollectionReader shard, NearRequest request, CancellationToken cancellation) =>
        shard.FindNear(request, cancellation);

    public override ValueTask<NearRequest> PrepareAsync(NearRequest request, IShards shards, CancellationToken cancellation)
    {
        FilterRules.Check(request.Filter, shards.Limits);
        return StoredQueries.ResolveAsync(request, isBatch: false, shards, cancellation);
    }

    public override NearResult Merge(NearRequest request, IEnumerable<NearResult> parts) => parts.Aggregate((first, second) =>
    {
        var stats = first.Stats + second.Stats;
        var hits = new[] { first.Hit, second.Hit }.OfType<Hit>().ToList();
        return hits.Count == 0 ? new(Hit: null, stats) : new(hits.Min(HitOrder.Comparer), stats with { EstimatedRecall = 1 });
    });
}
