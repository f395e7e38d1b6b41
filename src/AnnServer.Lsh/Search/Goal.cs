namespace AnnServer.Lsh.Search;

internal enum GoalKind
{
    /// <summary>The nearest rows, as many as the count.</summary>
    Nearest,

    /// <summary>Any one row within the accepted distance, given that one lies within the radius.</summary>
    Near,

    /// <summary>Every row within the radius.</summary>
    Within,
}

/// <summary>What a query asks for, in the metric's own units.</summary>
internal readonly record struct Goal(GoalKind Kind, int Count, Accuracy Accuracy, double Radius, double Accepted)
{
    /// <summary>Whether only rows that share a term with the query count.</summary>
    public bool WantsMatches { get; init; }

    /// <summary>What weighs the terms of a query for matches.</summary>
    public TermStatistics? Statistics { get; init; }

    public bool HasRadius => Kind != GoalKind.Nearest;

    public double Failure => Accuracy.Failure;

    public bool IsExact => Accuracy.IsExact;

    public static Goal Nearest(int count, Accuracy accuracy) =>
        new(GoalKind.Nearest, count, accuracy, double.PositiveInfinity, double.PositiveInfinity);

    public static Goal Matches(int count, TermStatistics? statistics) =>
        Nearest(count, Accuracy.Exact) with { WantsMatches = true, Statistics = statistics };

    public static Goal Near(double radius, double accepted, double failure) =>
        new(GoalKind.Near, 1, Accuracy.Guaranteed(1 - failure), radius, accepted);

    public static Goal Within(double radius, Accuracy accuracy) => new(GoalKind.Within, 1, accuracy, radius, radius);
}
