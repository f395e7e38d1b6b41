namespace AnnServer.Engine.Model;

/// <summary>A test on metadata. Integers and numbers compare by value; a list matches if any element does.</summary>
internal abstract record Filter
{
    private Filter()
    {
    }

    /// <summary>A filter with no condition set, which the engine refuses with the place where it stood.</summary>
    public sealed record Empty : Filter;

    /// <summary>With no filters, matches every point.</summary>
    public sealed record All(IReadOnlyList<Filter> Filters) : Filter;

    /// <summary>With no filters, matches no point.</summary>
    public sealed record Any(IReadOnlyList<Filter> Filters) : Filter;

    public sealed record Negate(Filter Filter) : Filter;

    /// <summary>The key holds one of the values, which are not lists.</summary>
    public sealed record Match(string Key, IReadOnlyList<Value> Values) : Filter;

    /// <summary>One value of the key meets every bound. The bounds are all numeric, or all text in UTF-8 byte order.</summary>
    public sealed record Between(string Key, Value? Gt = null, Value? Gte = null, Value? Lt = null, Value? Lte = null) : Filter;

    public sealed record Exists(string Key) : Filter;
}
