using AnnServer.Engine.Model;
using AnnServer.Lsh.Search;
using AnnServer.Wire.Messages;

namespace AnnServer.Wire;

/// <summary>
/// The Query RPC, and the steps of its keyword searches. What is left unset passes through, for the engine to refuse.
/// </summary>
internal static class RankingConversion
{
    public static QueryRequest ToModel(this V1.QueryRequest request) => new([.. request.Searches.Select(ToModel)])
    {
        Fusion = request.Fusion?.ToModel(),
        Filter = request.Filter?.ToModel(),
        Limit = request.HasLimit ? request.Limit : null,
        Offset = request.Offset,
        Grouping = request.Grouping is { } grouping ? new(grouping.Key, grouping.HasSize ? grouping.Size : null) : null,
        Diversity = request.Diversity?.ToModel(),
        Include = request.Select.ToModel(Parts.None),
    };

    public static V1.QueryResponse ToWire(this QueryResult result) =>
        new() { Hits = { result.Hits.Select(ToWire) }, Groups = { result.Groups.Select(ToWire) } };

    public static MatchRequest ToModel(this CountTerms request) => new(request.Vector, request.Data.ToModel()!);

    public static CountTerms ToCountTerms(this MatchRequest request) =>
        new() { Vector = request.Vector, Data = request.Data.ToWire() };

    public static MatchRequest ToModel(this FindMatches request) => new(request.Vector, request.Data.ToModel()!)
    {
        K = request.K,
        Filter = request.Filter?.ToModel(),
        Statistics = request.Statistics?.ToModel(),
    };

    public static FindMatches ToWire(this MatchRequest request) => new()
    {
        Vector = request.Vector,
        Data = request.Data.ToWire(),
        K = request.K,
        Filter = request.Filter?.ToWire(),
        Statistics = request.Statistics?.ToWire(),
    };

    public static TermStatistics ToModel(this TermCounts counts) =>
        new(counts.Documents, counts.TotalLength, [.. counts.DocumentFrequencies]);

    public static TermCounts ToWire(this TermStatistics statistics) => new()
    {
        Documents = statistics.Documents,
        TotalLength = statistics.TotalLength,
        DocumentFrequencies = { statistics.DocumentFrequencies },
    };

    private static Subquery ToModel(V1.Subquery search) => new(search.Vector)
    {
        Target = search.TargetCase switch
        {
            V1.Subquery.TargetOneofCase.Data => new Query(search.Data.ToModel(), Id: null),
            V1.Subquery.TargetOneofCase.Id => Query.ById(search.Id),
            _ => null,
        },
        Like = [.. search.Examples?.Like.Select(ToExample) ?? []],
        Unlike = [.. search.Examples?.Unlike.Select(ToExample) ?? []],
        Accuracy = search.Accuracy.ToModel(),
        Filter = search.Filter?.ToModel(),
        MaxDistance = search.HasMaxDistance ? search.MaxDistance : null,
        Candidates = search.HasCandidates ? search.Candidates : null,
        Weight = search.HasWeight ? search.Weight : null,
        UsesIdf = search.Idf,
    };

    private static Query ToExample(V1.Query example) => new(example.Data.ToModel(), example.HasId ? example.Id : null);

    private static Fusion ToModel(this V1.Fusion fusion) =>
        new((FusionMethod)fusion.Method, fusion.HasRankConstant ? fusion.RankConstant : null);

    private static Diversity ToModel(this V1.Diversity diversity) =>
        new(diversity.HasWeight ? diversity.Weight : null, diversity.HasVector ? diversity.Vector : null);

    private static V1.HitGroup ToWire(HitGroup group) =>
        new() { Value = group.Value.ToWire(), Hits = { group.Hits.Select(ToWire) } };

    private static V1.ScoredHit ToWire(ScoredHit hit)
    {
        var wire = new V1.ScoredHit { Point = hit.Point.ToWire(), Score = hit.Score };
        if (hit.Distance is { } distance) wire.Distance = distance;
        return wire;
    }
}
