using AnnServer.Engine.Model;
using AnnServer.Lsh.Memory;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Qdrant.Mapping;

/// <summary>Builds the engine's filters. It never makes an empty list of them, which a write would refuse.</summary>
internal static class Logic
{
    private const int MaxCombinations = 10_000;
    private const int MaxCombinedConditions = 64;

    public static Filter Never { get; } = new Filter.Match("", []);

    public static Filter Always { get; } = new Filter.Negate(Never);

    public static Filter Not(Filter filter) => filter is Filter.Negate negation ? negation.Filter : new Filter.Negate(filter);

    public static Filter All(params IEnumerable<Filter> filters) =>
        filters.SelectMany(filter => filter is Filter.All all ? all.Filters : [filter])
            .Where(filter => !ReferenceEquals(filter, Always)).ToArray() switch
        {
            [] => Always,
            [var only] => only,
            var several => new Filter.All(Metered(several)),
        };

    public static Filter Any(params IEnumerable<Filter> filters) => filters.ToArray() switch
    {
        [] => Never,
        [var only] => only,
        var several => new Filter.Any(Metered(several)),
    };

    /// <summary>The engine cannot count conditions, so this spells out the combinations.</summary>
    public static Filter AtLeast(ulong count, ArraySegment<Filter> filters)
    {
        if (count == 0) return Always;
        if (count > (ulong)filters.Count) return Never;
        if (count == 1) return Any(filters);
        if (count == (ulong)filters.Count) return All(filters);

        var combinations = 1.0;
        for (var i = 0; i < (int)count; i++) combinations *= (filters.Count - i) / (i + 1.0);
        if (combinations > MaxCombinations || filters.Count > MaxCombinedConditions)
        {
            throw Refusals.Unbuilt(
                $"a min_should with over {MaxCombinedConditions} conditions, or over {MaxCombinations} ways to choose");
        }
        var firsts = Enumerable.Range(0, filters.Count - (int)count + 1);
        return Any(firsts.Select(first => All(filters[first], AtLeast(count - 1, filters[(first + 1)..]))));
    }

    /// <summary>The key has a value that an index of this type would hold.</summary>
    public static Filter Holds(string key, Q.PayloadSchemaType type) => type switch
    {
        Q.PayloadSchemaType.Integer or Q.PayloadSchemaType.Float => new Filter.Between(key, Gte: Value.Of(double.MinValue)),
        Q.PayloadSchemaType.Bool => new Filter.Match(key, [Value.Of(false), Value.Of(true)]),
        Q.PayloadSchemaType.Datetime => new Filter.During(new(key, Gte: Value.Of("0001-01-01"))),
        Q.PayloadSchemaType.Geo => new Filter.GeoBox(key, new(-90, -180), new(90, 180)),
        _ => new Filter.Between(key, Gte: Value.Of("")),
    };

    /// <summary>A short request can spell out to long lists, so they count against its memory.</summary>
    private static Filter[] Metered(Filter[] filters)
    {
        Allowance.Current?.Take((long)Payloads.ValueBytes * filters.Length);
        return filters;
    }
}
