using System.Linq.Expressions;
using AnnServer.V1;

namespace AnnServer.VectorData.Internal;

/// <summary>The server's filters for C#'s tests on one property, in which null is a missing key or a stored null.</summary>
internal static class Conditions
{
    public static Filter Constant(bool value) => value ? new() { All = new() } : new() { Any = new() };

    public static Filter Not(Filter filter) => filter.Negate ?? new() { Negate = filter };

    /// <summary>Chains are flattened, since the server limits how deep filters nest.</summary>
    public static Filter All(params IEnumerable<Filter> filters) =>
        new() { All = new() { Filters = { filters.SelectMany(filter => filter.All?.Filters ?? [filter]) } } };

    /// <inheritdoc cref="All"/>
    public static Filter Any(params IEnumerable<Filter> filters) =>
        new() { Any = new() { Filters = { filters.SelectMany(filter => filter.Any?.Filters ?? [filter]) } } };

    /// <summary>An empty list is not null, though the server calls it empty.</summary>
    public static Filter IsNull(string key, Type type) =>
        ValueCodec.IsScalar(type) ? new() { IsEmpty = key } : Any(Not(new() { Exists = key }), new() { IsNull = key });

    /// <summary>Whether the key holds a text that the server reads as an instant.</summary>
    public static Filter IsInstant(string key)
    {
        var epoch = ValueCodec.InstantOf(DateTime.UnixEpoch);
        return Any(new() { Instant = new() { Key = key, Lt = epoch } }, new() { Instant = new() { Key = key, Gte = epoch } });
    }

    /// <summary>Every text contains the empty one.</summary>
    public static Filter Contains(string key, string text) => text == ""
        ? Compare(key, ExpressionType.GreaterThanOrEqual, "")
        : new() { Substring = new() { Key = key, Text = text } };

    /// <summary>Whether one element of a list passes a test.</summary>
    /// <param name="key">The list's.</param>
    /// <param name="test">Given the key of the element, the filter on it.</param>
    public static Filter AnyElement(string key, Func<string, Filter> test) =>
        test(key) is var plain && HoldsForSomeValue(plain, key)
            ? plain
            : new() { Element = new() { Key = key, Filter = test("") } };

    public static Filter OneOf(string key, IEnumerable<object?> values)
    {
        var match = new Match { Key = key };
        var others = new List<Filter>();
        var instants = new List<object>();
        foreach (var value in values)
        {
            if (value is null) others.Add(new() { IsEmpty = key });
            else if (ValueCodec.InstantOf(value) is not null) instants.Add(value);
            else if (ValueCodec.Bounds(value) is var (least, greatest) && least == greatest) match.Values.Add(least);
            else others.Add(OnStored(key, ExpressionType.Equal, value));
        }

        if (instants.Count > 0) others.Add(OnInstants(key, ExpressionType.Equal, instants));
        if (match.Values.Count > 0) others.Add(new() { Match = match });
        return others is [var only] ? only : Any(others);
    }

    public static Filter Compare(string key, ExpressionType comparison, object? value)
    {
        if (comparison == ExpressionType.Equal) return OneOf(key, [value]);
        if (comparison == ExpressionType.NotEqual) return Not(OneOf(key, [value]));
        if (value is null) return Constant(false);
        return ValueCodec.InstantOf(value) is null ? OnStored(key, comparison, value) : OnInstants(key, comparison, [value]);
    }

    /// <summary>Compares the length of a list. A list that is null has none.</summary>
    public static Filter CompareCount(string key, ExpressionType comparison, int count)
    {
        return comparison switch
        {
            ExpressionType.GreaterThan => AtLeast(count + 1L),
            ExpressionType.GreaterThanOrEqual => AtLeast(count),
            ExpressionType.LessThan => Not(AtLeast(count)),
            ExpressionType.LessThanOrEqual => Not(AtLeast(count + 1L)),
            ExpressionType.Equal => All(AtLeast(count), Not(AtLeast(count + 1L))),
            _ => Not(CompareCount(key, ExpressionType.Equal, count)),
        };

        Filter AtLeast(long least) => new() { ValueCount = new() { Key = key, Min = (uint)Math.Max(0, least) } };
    }

    /// <summary>Such a filter already asks whether any element passes, and the server answers it from its index.</summary>
    private static bool HoldsForSomeValue(Filter filter, string key) =>
        filter.Any?.Filters.All(part => HoldsForSomeValue(part, key))
        ?? (filter.Match?.Key ?? filter.Between?.Key ?? filter.Substring?.Key) == key;

    /// <summary>
    /// RFC 3339 texts are compared as instants. A stored DateTimeOffset is not one, for the offset in brackets after it, but it
    /// starts with its time in UTC and so sorts as text.
    /// </summary>
    private static Filter OnInstants(string key, ExpressionType comparison, List<object> times)
    {
        var asInstants = times.Select(time => ValueCodec.InstantOf(time)!)
            .Select(instant => new Filter { Instant = Range(key, comparison, instant, instant) });
        var asTexts = Any(times.Select(time => OnStored(key, comparison, time)));
        return Any([.. asInstants, All(asTexts, Not(IsInstant(key)))]);
    }

    private static Filter OnStored(string key, ExpressionType comparison, object value)
    {
        var (least, greatest) = ValueCodec.Bounds(value);
        return new() { Between = Range(key, comparison, least, greatest) };
    }

    private static Between Range(string key, ExpressionType comparison, Value least, Value greatest) => comparison switch
    {
        ExpressionType.GreaterThan => new() { Key = key, Gt = greatest },
        ExpressionType.GreaterThanOrEqual => new() { Key = key, Gte = least },
        ExpressionType.LessThan => new() { Key = key, Lt = least },
        ExpressionType.LessThanOrEqual => new() { Key = key, Lte = greatest },
        _ => new() { Key = key, Gte = least, Lte = greatest },
    };
}
