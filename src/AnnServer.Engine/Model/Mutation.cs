namespace AnnServer.Engine.Model;

/// <summary>A change to the points of one collection. It is applied whole or not at all, in the order of the log.</summary>
internal abstract record Mutation
{
    private Mutation()
    {
    }

    /// <summary>Of two points with one id, the later wins.</summary>
    public sealed record Upsert(IReadOnlyList<Point> Points) : Mutation;

    public sealed record DeleteIds(IReadOnlyList<string> Ids) : Mutation;

    /// <summary>The filter sees every earlier write.</summary>
    public sealed record DeleteMatches(Filter Filter) : Mutation;
}
