namespace AnnServer.Engine.Model;

/// <summary>A test on a point. Numbers of all kinds compare by value; a list matches if any element does.</summary>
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

    public sealed record Ids(IReadOnlyList<string> Values) : Filter;

    /// <summary>The bounds are texts that stand for instants, and so must the key's text be.</summary>
    public sealed record During(Between Bounds) : Filter;

    /// <summary>One text of the key has all the words.</summary>
    public sealed record Words(string Key, string Text, bool AsPrefixes = false) : Filter;

    public sealed record Substring(string Key, string Text) : Filter;

    public sealed record IsNull(string Key) : Filter;

    /// <summary>The key is missing, or holds nothing but nulls and empty lists.</summary>
    public sealed record IsEmpty(string Key) : Filter;

    /// <summary>One element of the key's list passes the filter, in which the empty key is the element itself.</summary>
    public sealed record Element(string Key, Filter Filter) : Filter;

    /// <summary>Both bounds are inclusive. Nulls do not count.</summary>
    public sealed record ValueCount(string Key, uint? Min, uint? Max) : Filter;

    /// <summary>A place that is null was left unset, which the engine refuses.</summary>
    public sealed record GeoRadius(string Key, GeoPoint? Centre, double Metres) : Filter;

    /// <inheritdoc cref="GeoRadius"/>
    public sealed record GeoBox(string Key, GeoPoint? SouthWest, GeoPoint? NorthEast) : Filter;

    public sealed record GeoPolygon(string Key, IReadOnlyList<GeoPoint> Corners) : Filter;

    /// <param name="Name">Empty for the unnamed vector.</param>
    public sealed record HasVector(string Name) : Filter;

    /// <summary>The point expires at the instant or before it.</summary>
    public sealed record ExpiresBy(string Instant) : Filter;

    /// <summary>Null stands for a filter that every point passes.</summary>
    public static Filter? Both(Filter? first, Filter? second) =>
        first is null || second is null ? first ?? second : new All([first, second]);
}
