using AnnServer.Engine;
using AnnServer.Engine.Model;
using AnnServer.Lsh.Search;
using Google.Protobuf.Collections;

namespace AnnServer.Wire;

internal static class SearchConversion
{
    public static SearchRequest ToModel(this V1.SearchRequest request) =>
        new(request.Queries.ToModel())
        {
            K = request.HasK ? request.K : null,
            Accuracy = request.Accuracy.ToModel(),
            Filter = request.Filter?.ToModel(),
            Include = request.Include.ToModel(),
        };

    public static NearRequest ToModel(this V1.FindNearRequest request) => new(request.Query.ToModel(index: null), request.Radius)
    {
        Approximation = request.HasApproximation ? request.Approximation : null,
        FailureProbability = request.HasFailureProbability ? request.FailureProbability : null,
        Filter = request.Filter?.ToModel(),
        Include = request.Include.ToModel(),
    };

    public static WithinRequest ToModel(this V1.FindWithinRequest request) =>
        new(request.Query.ToModel(index: null), request.Radius)
        {
            Accuracy = request.Accuracy.ToModel(),
            Filter = request.Filter?.ToModel(),
            Include = request.Include.ToModel(),
        };

    public static PairsRequest ToModel(this V1.FindPairsRequest request) =>
        new(request.Radius) { Accuracy = request.Accuracy.ToModel(), Filter = request.Filter?.ToModel() };

    public static V1.Hit ToWire(this Hit hit) => new() { Point = hit.Point.ToWire(), Distance = hit.Distance };

    public static V1.Pair ToWire(this Pair pair) => new() { Id = pair.Id, OtherId = pair.OtherId, Distance = pair.Distance };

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

    public static V1.FindNearResponse ToWire(this NearResult result) =>
        new() { Hit = result.Hit?.ToWire(), Stats = result.Stats.ToWire() };

    /// <param name="index">The query's place in a batch, if it is in one.</param>
    public static Query ToModel(this V1.Query? query, int? index)
    {
        if (query?.Data.ToModel() is { } data) return Query.ByData(data);
        if (query is { HasId: true }) return Query.ById(query.Id);
        throw EngineException.Invalid($"{(index is null ? "query" : $"queries[{index}]")} is empty; set its data or its id.");
    }

    public static Accuracy? ToModel(this V1.Accuracy? accuracy) => accuracy?.KindCase switch
    {
        V1.Accuracy.KindOneofCase.ExpectedRecall => Accuracy.Expected(accuracy.ExpectedRecall),
        V1.Accuracy.KindOneofCase.GuaranteedRecall => Accuracy.Guaranteed(accuracy.GuaranteedRecall),
        _ => null,
    };

    public static Parts ToModel(this RepeatedField<V1.Part> include)
    {
        var parts = Parts.None;
        for (var i = 0; i < include.Count; i++)
        {
            parts |= include[i] switch
            {
                V1.Part.Data => Parts.Data,
                V1.Part.Metadata => Parts.Metadata,
                var other =>
                    throw EngineException.Invalid($"include[{i}] is {(int)other}; it must be PART_DATA or PART_METADATA."),
            };
        }
        return parts;
    }

    private static Query[] ToModel(this RepeatedField<V1.Query> queries)
    {
        var converted = new Query[queries.Count];
        for (var i = 0; i < converted.Length; i++) converted[i] = queries[i].ToModel(i);
        return converted;
    }

    private static V1.SearchStats ToWire(this SearchStats stats) => new()
    {
        BucketsProbed = (ulong)stats.BucketsProbed,
        EntriesScanned = (ulong)stats.EntriesScanned,
        CandidatesReranked = (ulong)stats.CandidatesReranked,
        EstimatedRecall = stats.EstimatedRecall,
    };
}
