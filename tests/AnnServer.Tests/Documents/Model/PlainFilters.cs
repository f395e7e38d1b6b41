using static AnnServer.Tests.Documents.PlainPaths;
using static AnnServer.Tests.Documents.PlainValues;

namespace AnnServer.Tests.Documents;

/// <summary>Each condition of a filter, by definition.</summary>
internal static class PlainFilters
{
    private const double EarthRadiusMetres = 6_371_000;

    public static bool Passes(this Point point, Filter? filter) => filter is null || Passes(point, Root(point), filter);

    public static Data? VectorNamed(this Point point, string name) =>
        name == "" ? point.Data : point.Vectors.GetValueOrDefault(name);

    private static bool Passes(Point point, Value root, Filter filter) => filter switch
    {
        { All: { } all } => all.Filters.All(part => Passes(point, root, part)),
        { Any: { } any } => any.Filters.Any(part => Passes(point, root, part)),
        { Negate: { } part } => !Passes(point, root, part),
        { Match: { } match } => Leaves(root, match.Key).Any(value => match.Values.Any(wanted => AreEqual(value, wanted))),
        { Between: { } range } => Leaves(root, range.Key).Any(value => IsWithin(range, bound =>
            IsScalar(value) && ClassOf(value) == ClassOf(bound) ? ScalarOrder.Compare(value, bound) : null)),
        { Instant: { } range } => Leaves(root, range.Key).Any(value =>
            IsWithin(range, bound => Instant(value)?.CompareTo(Instant(bound)!.Value))),
        { HasExists: true } => Follow(root, filter.Exists).Any(),
        { Ids: { } ids } => ids.Ids_.Contains(point.Id),
        { Words: { } words } => Texts(root, words.Key).Any(text =>
            !PlainBm25.WordsOf(words.Text, isQuery: true).Except(PlainBm25.WordsOf(text)).Any()),
        { Substring: { } part } => Texts(root, part.Key).Any(text => text.Contains(part.Text, StringComparison.Ordinal)),
        { HasIsNull: true } => Leaves(root, filter.IsNull).Any(value => value.Null is not null),
        { HasIsEmpty: true } => Leaves(root, filter.IsEmpty).All(value => value.Null is not null),
        { Element: { } element } => Follow(root, element.Key).SelectMany(value => value.List?.Values ?? [value])
            .Any(value => Passes(point, value, element.Filter)),
        { ValueCount: { } range } => Leaves(root, range.Key).Count(value => value.Null is null) is var count
            && count >= range.Min && (!range.HasMax || count <= range.Max),
        { GeoRadius: { } circle } => Places(root, circle.Key).Any(place => Metres(place, circle.Centre) <= circle.Metres),
        { GeoBox: { } box } => Places(root, box.Key).Any(place => IsInside(box, place)),
        { HasHasVector: true } => point.VectorNamed(filter.HasVector) is not null,
        { HasExpiresBy: true } => Instant(point.ExpiresAt) <= Instant(filter.ExpiresBy),
        _ => throw new NotSupportedException($"The model lacks the condition {filter.KindCase}."),
    };

    /// <param name="compare">Compares the value with a bound, or returns null if the two are of different sorts.</param>
    private static bool IsWithin(Between range, Func<Value, int?> compare) =>
        (range.Gt is null || compare(range.Gt) > 0) && (range.Gte is null || compare(range.Gte) >= 0)
        && (range.Lt is null || compare(range.Lt) < 0) && (range.Lte is null || compare(range.Lte) <= 0);

    private static IEnumerable<string> Texts(Value root, string key) =>
        Leaves(root, key).Where(value => value.HasText).Select(value => value.Text);

    private static IEnumerable<GeoPoint> Places(Value root, string key) =>
        from value in Leaves(root, key)
        let lat = Degrees(value, "lat")
        let lon = Degrees(value, "lon")
        where lat is not null && lon is not null
        select new GeoPoint { Lat = lat.Value, Lon = lon.Value };

    private static double? Degrees(Value place, string key) => place.Object?.Fields.GetValueOrDefault(key) switch
    {
        { HasNumber: true } value => value.Number,
        { HasInteger: true } value => value.Integer,
        _ => null,
    };

    /// <summary>By the spherical law of cosines.</summary>
    private static double Metres(GeoPoint a, GeoPoint b)
    {
        var (sinA, cosA) = double.SinCosPi(a.Lat / 180);
        var (sinB, cosB) = double.SinCosPi(b.Lat / 180);
        return EarthRadiusMetres * Math.Acos(Math.Clamp(sinA * sinB + cosA * cosB * double.CosPi((a.Lon - b.Lon) / 180), -1, 1));
    }

    private static bool IsInside(GeoBox box, GeoPoint place)
    {
        var (west, east) = (box.SouthWest.Lon, box.NorthEast.Lon);
        var isInLongitude = west <= east ? place.Lon >= west && place.Lon <= east : place.Lon >= west || place.Lon <= east;
        return isInLongitude && place.Lat >= box.SouthWest.Lat && place.Lat <= box.NorthEast.Lat;
    }
}
