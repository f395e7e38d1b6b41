using AnnServer.Engine.Model;
using AnnServer.Lsh.Search;

namespace AnnServer.Wire;

/// <summary>The results of searches.</summary>
internal static class HitConversion
{
    public static V1.Hit ToWire(this Hit hit) => new() { Point = hit.Point.ToWire(), Distance = hit.Distance };

    public static Hit ToModel(this V1.Hit hit) => new(hit.Point.ToModel(), hit.Distance);

    public static V1.SearchResponse ToWire(this SearchResult[] results)
    {
        var response = new V1.SearchResponse { Results = { Capacity = results.Length } };
        foreach (var (hits, stats) in results)
        {
            var result = new V1.SearchResult { Hits = { Capacity = hits.Length }, Stats = stats.ToWire() };
            foreach (var hit in hits) result.Hits.Add(hit.ToWire());
            response.Results.Add(result);
        }
        return response;
    }

    public static SearchResult[] ToModel(this V1.SearchResponse response) =>
        [.. response.Results.Select(result => new SearchResult([.. result.Hits.Select(ToModel)], result.Stats.ToModel()))];

    public static V1.FindNearResponse ToWire(this NearResult result) =>
        new() { Hit = result.Hit?.ToWire(), Stats = result.Stats.ToWire() };

    public static NearResult ToModel(this V1.FindNearResponse response) => new(response.Hit?.ToModel(), response.Stats.ToModel());

    public static IAsyncEnumerable<V1.FindWithinResponse> ToWire(this IAsyncEnumerable<Hit> hits) =>
        MessagePacker<V1.Hit>.PackAsync(hits.Select(ToWire)).Select(some => new V1.FindWithinResponse { Hits = { some } });

    private static V1.SearchStats ToWire(this SearchStats stats) => new()
    {
        BucketsProbed = (ulong)stats.BucketsProbed,
        EntriesScanned = (ulong)stats.EntriesScanned,
        CandidatesReranked = (ulong)stats.CandidatesReranked,
        EstimatedRecall = stats.EstimatedRecall,
    };

    private static SearchStats ToModel(this V1.SearchStats stats) =>
        new((long)stats.BucketsProbed, (long)stats.EntriesScanned, (long)stats.CandidatesReranked, stats.EstimatedRecall);
}
