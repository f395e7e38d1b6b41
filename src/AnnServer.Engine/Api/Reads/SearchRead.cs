using AnnServer.Engine.Model;
using AnnServer.Engine.Reading;
using AnnServer.Engine.Validation;

namespace AnnServer.Engine.Api.Reads;

/// <summary>
/// The k nearest points to each query. A true neighbour in the whole collection is also one in its own shard, and is found there
/// with the chance that was asked for. So the merged answer keeps the recall.
/// </summary>
internal sealed class SearchRead : ShardRead<SearchRequest, SearchResult[]>
{
    private const int MostQuickQueries = 16;

    public static SearchRead Instance { get; } = new();

    public override bool IsQuick(SearchRequest request) => request.Queries.Count <= MostQuickQueries;

    public override SearchResult[] Run(CollectionReader shard, SearchRequest request, CancellationToken cancellation) =>
        shard.Search(request, cancellation);

    public override ValueTask<SearchRequest> PrepareAsync(SearchRequest request, IShards shards, CancellationToken cancellation)
    {
        var k = QueryRules.CheckK(request.K, request.Queries.Count, shards.Limits);
        FilterRules.Check(request.Filter, shards.Limits);
        return StoredQueries.ResolveAsync(request with { K = (uint)k }, isBatch: true, shards, cancellation);
    }

    public override SearchResult[] Merge(SearchRequest request, IEnumerable<SearchResult[]> parts)
    {
        var k = (int)request.K!.Value;
        return parts.Aggregate((first, second) => [.. first.Zip(second, Combine)]);

        SearchResult Combine(SearchResult a, SearchResult b) => new(HitOrder.Nearest(a.Hits, b.Hits, k), a.Stats + b.Stats);
    }

    public override SearchResult[] Finish(SearchRequest request, SearchResult[] merged, Limits limits)
    {
        ReplyBuilder.CheckSize(merged.SelectMany(result => result.Hits).Select(hit => hit.Point), limits);
        return merged;
    }
}
