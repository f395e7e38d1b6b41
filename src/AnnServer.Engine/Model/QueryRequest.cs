using AnnServer.Lsh.Search;

namespace AnnServer.Engine.Model;

/// <summary>Ranks points by one search, or by several fused. Null stands for a field that the caller left unset.</summary>
internal sealed record QueryRequest(IReadOnlyList<Subquery> Searches)
{
    public Fusion? Fusion { get; init; }

    public Filter? Filter { get; init; }

    /// <summary>Of hits, or of groups.</summary>
    public uint? Limit { get; init; }

    public uint Offset { get; init; }

    public Grouping? Grouping { get; init; }

    public Diversity? Diversity { get; init; }

    public PartChoice Include { get; init; }
}

/// <summary>A search of one vector, around some examples. Null stands for a field that the caller left unset.</summary>
/// <param name="Vector">Empty for the unnamed one.</param>
internal sealed record Subquery(string Vector)
{
    /// <summary>The one thing to search for. Null if there are examples instead.</summary>
    public Query? Target { get; init; }

    public IReadOnlyList<Query> Like { get; init; } = [];

    public IReadOnlyList<Query> Unlike { get; init; } = [];

    public Accuracy? Accuracy { get; init; }

    public Filter? Filter { get; init; }

    public double? MaxDistance { get; init; }

    public uint? Candidates { get; init; }

    public double? Weight { get; init; }

    /// <summary>Multiplies each of a sparse query's values by its index's inverse document frequency.</summary>
    public bool UsesIdf { get; init; }
}

/// <summary>The numbers equal the API's.</summary>
internal enum FusionMethod
{
    Unspecified = 0,
    Rank = 1,
    Score = 2,
    Deviation = 3,
}

internal sealed record Fusion(FusionMethod Method, double? RankConstant = null);

internal sealed record Grouping(string Key, uint? Size);

/// <param name="Vector">Null for that of the first search which is not under BM25.</param>
internal sealed record Diversity(double? Weight, string? Vector);

/// <param name="Score">Higher is better.</param>
/// <param name="Distance">Null after a fusion.</param>
internal readonly record struct ScoredHit(Point Point, double Score, double? Distance);

internal sealed record HitGroup(Value Value, IReadOnlyList<ScoredHit> Hits);

/// <summary>It has hits or groups, and never both.</summary>
internal sealed record QueryResult(IReadOnlyList<ScoredHit> Hits, IReadOnlyList<HitGroup> Groups);

/// <summary>A search for the points that share a word, or a sparse index, with the data.</summary>
internal sealed record MatchRequest(string Vector, Data Data)
{
    public int K { get; init; }

    public Filter? Filter { get; init; }

    /// <summary>Over all shards. Null for a plain inner product.</summary>
    public TermStatistics? Statistics { get; init; }
}
