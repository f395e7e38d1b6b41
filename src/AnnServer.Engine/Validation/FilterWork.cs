using AnnServer.Engine.Model;

namespace AnnServer.Engine.Validation;

/// <summary>
/// Bounds the testing that one write's filters cause. A write holds up the later ones, and once it is in a cluster's log, no
/// deadline can stop it.
/// </summary>
internal sealed class FilterWork
{
    /// <summary>Each may read every point of the collection.</summary>
    private const int MaxReadingConditions = 256;

    /// <summary>Each goes over the points that the request's earlier changes have written.</summary>
    private const int MaxChangesByFilter = 1_000;
    private const int MaxLaterConditions = 10_000;

    /// <summary>Conditions times the points that the request itself lists.</summary>
    private const long MaxTests = 100_000_000;

    /// <summary>A filter is prepared anew for each change, and one request may give many changes the same long lists.</summary>
    private const long MaxValues = 20_000_000;

    /// <summary>Testing this many edges of a polygon costs about as much as reading a point.</summary>
    private const int CornersPerCondition = 64;

    private long _readingConditions;
    private int _changesByFilter;
    private long _laterConditions;
    private long _tests;
    private long _values;

    /// <summary>For a valid filter that is tested on so many points.</summary>
    public void AddTests(Filter filter, int points, string field)
    {
        _tests += (long)points * ConditionsIn(filter, onlyReading: false);
        Require(_tests <= MaxTests, field, $"{MaxTests} tests of a condition on a listed point");
        _values += ValuesIn(filter);
        Require(_values <= MaxValues, field, $"{MaxValues} values and ids in its filters");
    }

    /// <summary>For a valid filter that chooses from the whole collection.</summary>
    public void AddSearch(Filter filter, string field)
    {
        _readingConditions += ConditionsIn(filter, onlyReading: true);
        if (_changesByFilter++ > 0) _laterConditions += ConditionsIn(filter, onlyReading: false);
        Require(_readingConditions <= MaxReadingConditions, field, $"{MaxReadingConditions} conditions that no index decides");
        Require(_changesByFilter <= MaxChangesByFilter, field, $"{MaxChangesByFilter} changes by filter alone");
        Require(_laterConditions <= MaxLaterConditions, field, $"{MaxLaterConditions} conditions after its first filter");
    }

    private static void Require(bool isWithin, string field, string limit)
    {
        if (!isWithin) throw new Location(field).Refuse($"one write takes at most {limit}", ErrorReason.TooMuchWork);
    }

    private static long ValuesIn(Filter filter) => filter switch
    {
        Filter.All all => all.Filters.Sum(ValuesIn),
        Filter.Any any => any.Filters.Sum(ValuesIn),
        Filter.Negate negate => ValuesIn(negate.Filter),
        Filter.Element element => ValuesIn(element.Filter),
        Filter.Match match => match.Values.Count,
        Filter.Ids ids => ids.Values.Count,
        _ => 1,
    };

    /// <param name="onlyReading">Whether to count only those that read a point's metadata.</param>
    private static int ConditionsIn(Filter filter, bool onlyReading) => filter switch
    {
        Filter.All all => all.Filters.Sum(inner => ConditionsIn(inner, onlyReading)),
        Filter.Any any => any.Filters.Sum(inner => ConditionsIn(inner, onlyReading)),
        Filter.Negate negate => ConditionsIn(negate.Filter, onlyReading),
        Filter.Element element => 1 + ConditionsIn(element.Filter, onlyReading: false),
        Filter.Words or Filter.Substring or Filter.ValueCount or Filter.GeoRadius or Filter.GeoBox or Filter.HasVector => 1,
        Filter.GeoPolygon polygon => 1 + polygon.Corners.Count / CornersPerCondition,
        _ => onlyReading ? 0 : 1,
    };
}
