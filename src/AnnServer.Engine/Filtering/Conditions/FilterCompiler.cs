using System.Diagnostics;
using System.Text;
using AnnServer.Engine.Metadata;
using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Lsh.Text;

namespace AnnServer.Engine.Filtering.Conditions;

/// <summary>Turns validated filters into conditions on one collection's points.</summary>
/// <param name="IsInElement">There the empty key means the element, and not a key that is empty.</param>
internal readonly record struct FilterCompiler(CatalogueEntry Entry, bool IsInElement = false)
{
    /// <inheritdoc cref="Mutation.HasLiteralKeys"/>
    public bool HasLiteralKeys { get; init; }

    public Condition Compile(Filter filter) => filter switch
    {
        Filter.All all => new AllOf(all.Filters.Select(Compile)),
        Filter.Any any => new AnyOf(any.Filters.Select(Compile)),
        Filter.Negate negate => new Not(Compile(negate.Filter)),
        Filter.Match match => new InRanges(PathOf(match.Key), TermRange.Match(match.Values)),
        Filter.Between between => new InRanges(PathOf(between.Key), TermRange.Between(between)),
        Filter.During during => new InRanges(PathOf(during.Bounds.Key), TermRange.During(during.Bounds)),
        Filter.Exists exists => Holds(exists.Key, TermClass.EmptyList, TermClass.Text),
        Filter.IsNull isNull => Holds(isNull.Key, TermClass.Null, TermClass.Null),
        Filter.IsEmpty isEmpty => new Not(Holds(isEmpty.Key, TermClass.Object, TermClass.Text)),
        Filter.Words words => HasWords(words),
        Filter.Substring substring => HasSubstring(substring),
        Filter.Element element => HasElement(element),
        Filter.ValueCount count => new CountOfValues(PathOf(count.Key), count.Min ?? 0, count.Max ?? uint.MaxValue),
        Filter.GeoRadius circle => InCircle(circle.Key, circle.Centre!.Value, circle.Metres),
        Filter.GeoBox box => InBox(box.Key, box.SouthWest!.Value, box.NorthEast!.Value),
        Filter.GeoPolygon polygon => InPolygon(polygon.Key, polygon.Corners),
        Filter.Ids ids => new HasId(ids.Values),
        Filter.HasVector has => Entry.FindVector(has.Name) is { } vector ? new HasVector(vector.Place) : new AnyOf([]),
        Filter.ExpiresBy expiry => new InRanges(KeyPath.Expiry, TermRange.During(new("", Lte: Value.Of(expiry.Instant)))),
        _ => throw new UnreachableException(),
    };

    private static GeoPoint? PlaceOf(EncodedValue value) =>
        value.Find("lat"u8)?.AsDouble is { } lat && value.Find("lon"u8)?.AsDouble is { } lon
        && new GeoPoint(lat, lon) is { IsValid: true } place
            ? place
            : null;

    private KeyPath PathOf(string key) => key switch
    {
        "" when IsInElement => KeyPath.Itself,
        _ when HasLiteralKeys => KeyPath.Literal(key),
        _ => KeyPath.Parse(key),
    };

    private InRanges Holds(string key, TermClass first, TermClass last) => new(PathOf(key), TermRange.Classes(first, last));

    private SomeValue HasWords(Filter.Words words)
    {
        var wanted = Keywords.WordsOf(Encoding.UTF8.GetBytes(words.Text), isQuery: true);
        return SomeText(words.Key, text =>
        {
            var present = Keywords.WordsOf(text, isQuery: false, withPrefixes: words.AsPrefixes);
            return Array.TrueForAll(wanted, word => Array.BinarySearch(present, word) >= 0);
        });
    }

    private SomeValue HasSubstring(Filter.Substring substring)
    {
        var wanted = Encoding.UTF8.GetBytes(substring.Text);
        return SomeText(substring.Key, text => text.AsSpan().IndexOf(wanted) >= 0);
    }

    private SomeValue SomeText(string key, Func<ArraySegment<byte>, bool> passes) => new(
        PathOf(key),
        subject => subject.Value.Tag == MetadataTag.Text && passes(subject.Value.Content),
        Holds(key, TermClass.Text, TermClass.Text));

    private SomeValue HasElement(Filter.Element element)
    {
        var inner = (this with { IsInElement = true }).Compile(element.Filter);

        // The only lists among a path's values are empty ones, which have no element.
        return new(
            PathOf(element.Key),
            subject => subject.Value.Tag != MetadataTag.List && inner.Test(subject),
            Holds(element.Key, TermClass.Null, TermClass.Text));
    }

    private SomeValue InCircle(string key, GeoPoint centre, double metres)
    {
        // No place in the circle is further north or south than its radius. The margin covers rounding.
        var degrees = double.RadiansToDegrees(metres / GeoPoint.EarthRadiusMetres) + 1e-6;
        return SomePlace(key, centre.Lat - degrees, centre.Lat + degrees, place => centre.MetresTo(place) <= metres);
    }

    private SomeValue InBox(string key, GeoPoint southWest, GeoPoint northEast)
    {
        return SomePlace(key, southWest.Lat, northEast.Lat, IsInside);

        bool IsInside(GeoPoint place)
        {
            var isPastWestEdge = place.Lon >= southWest.Lon;
            var isBeforeEastEdge = place.Lon <= northEast.Lon;
            var wrapsAround = southWest.Lon > northEast.Lon;
            var isInLongitude = wrapsAround ? isPastWestEdge || isBeforeEastEdge : isPastWestEdge && isBeforeEastEdge;
            return isInLongitude && place.Lat >= southWest.Lat && place.Lat <= northEast.Lat;
        }
    }

    private SomeValue InPolygon(string key, IReadOnlyList<GeoPoint> corners) =>
        SomePlace(key, corners.Min(corner => corner.Lat), corners.Max(corner => corner.Lat), place => place.IsWithin(corners));

    /// <summary>The index finds the points in a band of latitudes, and only those are read.</summary>
    private SomeValue SomePlace(string key, double south, double north, Func<GeoPoint, bool> passes) => new(
        PathOf(key),
        subject => PlaceOf(subject.Value) is { } place && passes(place),
        new InRanges(PathOf(key).Then("lat"u8), TermRange.Between(new(key, Gte: Value.Of(south), Lte: Value.Of(north)))));
}
