namespace AnnServer.Engine.Model;

internal sealed record GetRequest(IReadOnlyList<string> Ids)
{
    public PartChoice Include { get; init; } = Parts.All;
}

/// <summary>Null stands for a field that the caller left unset.</summary>
internal sealed record FacetRequest(string Key, Filter? Filter, uint? Limit);

/// <param name="Count">Of the points that hold the value, however often each does.</param>
internal readonly record struct FacetCount(Value Value, long Count);

/// <summary>Null stands for a field that the caller left unset.</summary>
internal sealed record ScrollRequest
{
    public Filter? Filter { get; init; }

    public uint? Limit { get; init; }

    public ScrollPosition? Start { get; init; }

    /// <summary>Null to go by id.</summary>
    public string? OrderBy { get; init; }

    public bool IsDescending { get; init; }

    public PartChoice Include { get; init; } = Parts.Metadata;
}

/// <param name="Id">Empty to come before every id.</param>
/// <param name="Value">Null in the order of ids.</param>
internal sealed record ScrollPosition(string Id, Value? Value);

/// <param name="Value">By which it was ordered. Null in the order of ids.</param>
internal readonly record struct ScrolledPoint(Point Point, Value? Value)
{
    public ScrollPosition Position => new(Point.Id, Value);
}

/// <param name="Next">Where the next page starts. Null if this is the last.</param>
internal sealed record ScrollPage(IReadOnlyList<ScrolledPoint> Points, ScrollPosition? Next);
