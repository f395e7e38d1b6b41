using System.Text;
using AnnServer.Engine.Model;
using AnnServer.Lsh.Text;

namespace AnnServer.Engine.Validation;

/// <summary>Checks the conditions of a filter that hold no other filter and no list of values.</summary>
internal static class ConditionRules
{
    /// <summary>Returns its key, how many values count towards the filter's limit, and what is wrong with it, or null.</summary>
    public static (string Key, int Values, string? Problem) Inspect(Filter condition) => condition switch
    {
        Filter.Exists exists => (exists.Key, 0, null),
        Filter.IsNull isNull => (isNull.Key, 0, null),
        Filter.IsEmpty isEmpty => (isEmpty.Key, 0, null),
        Filter.HasVector has => (has.Name, 0, null),
        Filter.Ids ids => ("", ids.Values.Count, About("an id", ValueRules.TextProblem(ids.Values))),
        Filter.ExpiresBy expiry => ("", 1, About("expires_by", ValueRules.InstantProblem(expiry.Instant))),
        Filter.During during => (during.Bounds.Key, 1, InstantsProblem(during.Bounds)),
        Filter.Words words => (words.Key, 1, About("words.text", ValueRules.TextProblem(words.Text) ?? WordsProblem(words.Text))),
        Filter.Substring part => (part.Key, 1, About("substring.text", ValueRules.TextProblem(part.Text))),
        Filter.ValueCount count => (count.Key, 1, (count.Min ?? count.Max) is null ? "value_count needs min, max or both" : null),
        Filter.GeoRadius circle => (circle.Key, 1, CircleProblem(circle)),
        Filter.GeoPolygon polygon => (polygon.Key, polygon.Corners.Count, PolygonProblem(polygon.Corners)),
        Filter.GeoBox box => (box.Key, 1, BoxProblem(box)),
        _ => ("", 0, "the filter is empty; set one of all, any, negate, match, between, exists or another condition"),
    };

    private static string? About(string field, string? problem) => problem is null ? null : $"{field} {problem}";

    private static string? WordsProblem(string text) =>
        Keywords.WordsOf(Encoding.UTF8.GetBytes(text), isQuery: true) is []
            ? "has no word in it; substring finds any text"
            : null;

    private static string? InstantsProblem(Filter.Between bounds)
    {
        (string Name, Value? Value)[] all = [("gt", bounds.Gt), ("gte", bounds.Gte), ("lt", bounds.Lt), ("lte", bounds.Lte)];
        foreach (var (name, bound) in all)
        {
            var problem = bound switch
            {
                null => null,
                { Kind: ValueKind.Text } text => ValueRules.InstantProblem(text.Text),
                _ => $"must be a text, such as {Instant.Example}",
            };
            if (problem is not null) return $"instant.{name} {problem}";
        }
        return all.All(bound => bound.Value is null) ? "instant has no bound; set at least one of gt, gte, lt or lte" : null;
    }

    private static string? CircleProblem(Filter.GeoRadius circle) => PlaceProblem("geo_radius.centre", circle.Centre)
        ?? (double.IsFinite(circle.Metres) && circle.Metres >= 0 ? null : "geo_radius.metres must be finite and at least 0");

    private static string? BoxProblem(Filter.GeoBox box) =>
        PlaceProblem("geo_box.south_west", box.SouthWest)
        ?? PlaceProblem("geo_box.north_east", box.NorthEast)
        ?? (box.SouthWest?.Lat > box.NorthEast?.Lat ? "geo_box.south_west lies north of north_east" : null);

    private static string? PolygonProblem(IReadOnlyList<GeoPoint> corners) => corners.Count < 3
        ? "geo_polygon needs at least three corners"
        : corners.Select(corner => PlaceProblem("a corner of geo_polygon", corner)).OfType<string>().FirstOrDefault();

    private static string? PlaceProblem(string field, GeoPoint? place) =>
        place is { IsValid: true } ? null : $"{field} needs a lat from -90 to 90, and a lon from -180 to 180";
}
