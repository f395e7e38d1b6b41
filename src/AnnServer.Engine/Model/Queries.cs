using AnnServer.Lsh.Search;

namespace AnnServer.Engine.Model;

/// <summary>
/// Data, or the id of a stored point, which is then left out of the hits. A shard may get both, as another may hold that point.
/// </summary>
internal readonly record struct Query(Data? Data, string? Id)
{
    public static Query ByData(Data data) => new(data, null);

    public static Query ById(string id) => new(null, id);
}

/// <summary>A request with queries, any of which may name a stored point.</summary>
internal interface IQueryRequest<out TSelf>
{
    IReadOnlyList<Query> Queries { get; }

    string Vector { get; }

    TSelf WithQueries(IReadOnlyList<Query> queries);
}

/// <summary>Null stands for a field that the caller left unset.</summary>
internal sealed record SearchRequest(IReadOnlyList<Query> Queries) : IQueryRequest<SearchRequest>
{
    public uint? K { get; init; }

    public Accuracy? Accuracy { get; init; }

    public Filter? Filter { get; init; }

    public PartChoice Include { get; init; }

    /// <summary>Empty for the unnamed one.</summary>
    public string Vector { get; init; } = "";

    public SearchRequest WithQueries(IReadOnlyList<Query> queries) => this with { Queries = queries };
}

/// <summary>Null stands for a field that the caller left unset.</summary>
internal sealed record NearRequest(Query Query, double Radius) : IQueryRequest<NearRequest>
{
    public double? Approximation { get; init; }

    public double? FailureProbability { get; init; }

    public Filter? Filter { get; init; }

    public PartChoice Include { get; init; }

    /// <summary>Empty for the unnamed one.</summary>
    public string Vector { get; init; } = "";

    public IReadOnlyList<Query> Queries => [Query];

    public NearRequest WithQueries(IReadOnlyList<Query> queries) => this with { Query = queries[0] };
}

/// <summary>Null stands for a field that the caller left unset.</summary>
internal sealed record WithinRequest(Query Query, double Radius) : IQueryRequest<WithinRequest>
{
    public Accuracy? Accuracy { get; init; }

    public Filter? Filter { get; init; }

    public PartChoice Include { get; init; }

    /// <summary>Empty for the unnamed one.</summary>
    public string Vector { get; init; } = "";

    public IReadOnlyList<Query> Queries => [Query];

    public WithinRequest WithQueries(IReadOnlyList<Query> queries) => this with { Query = queries[0] };
}

/// <summary>Null stands for a field that the caller left unset.</summary>
internal sealed record PairsRequest(double Radius)
{
    public Accuracy? Accuracy { get; init; }

    public Filter? Filter { get; init; }

    /// <summary>Empty for the unnamed one.</summary>
    public string Vector { get; init; } = "";
}

/// <summary>Null stands for a field that the caller left unset.</summary>
internal sealed record InspectRequest(uint? K, Accuracy? Accuracy, string Vector = "");

internal readonly record struct Hit(Point Point, double Distance);

/// <summary>The hits are ordered by distance, then by id.</summary>
internal readonly record struct SearchResult(Hit[] Hits, SearchStats Stats);

internal readonly record struct NearResult(Hit? Hit, SearchStats Stats);

internal readonly record struct Pair(string Id, string OtherId, double Distance);

/// <summary>There may be no pairs. Only the last batch has a progress of 1.</summary>
internal readonly record struct PairBatch(Pair[] Pairs, double Progress);
