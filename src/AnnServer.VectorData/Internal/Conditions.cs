using System.Linq.Expressions;
using AnnServer.V1;

namespace AnnServer.VectorData.Internal;

/// <summary>The server's filters for C#'s tests on one property, in which null is a missing key.</summary>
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

    public static Filter OneOf(string key, IEnumerable<object?> values)
    {
        var match = new Match { Key = key };
        var others = new List<Filter>();
        foreach (var value in values)
        {
            if (value is null) others.Add(Not(new() { Exists = key }));
            else if (ValueCodec.Bounds(value) is var (least, greatest) && least == greatest) match.Values.Add(least);
            else others.Add(new() { Between = new() { Key = key, Gte = least, Lte = greatest } });
        }

        if (match.Values.Count > 0) others.Add(new() { Match = match });
        return others is [var only] ? only : Any(others);
    }

    public static Filter Compare(string key, ExpressionType comparison, object? value)
    {
        if (comparison == ExpressionType.Equal) return OneOf(key, [value]);
        if (comparison == ExpressionType.NotEqual) return Not(OneOf(key, [value]));
        if (value is null) return Constant(false);
        var (least, greatest) = ValueCodec.Bounds(value);
        return new()
        {
            Between = comparison switch
            {
                ExpressionType.GreaterThan => new() { Key = key, Gt = greatest },
                ExpressionType.GreaterThanOrEqual => new() { Key = key, Gte = least },
                ExpressionType.LessThan => new() { Key = key, Lt = least },
                _ => new() { Key = key, Lte = greatest },
            },
        };
    }
}
