using AnnServer.Engine.Model;
using Google.Protobuf.WellKnownTypes;
using static AnnServer.Qdrant.Mapping.Logic;
using Q = Qdrant.Client.Grpc;
using Value = AnnServer.Engine.Model.Value;

namespace AnnServer.Qdrant.Mapping;

/// <summary>Turns Qdrant's filters into the engine's.</summary>
/// <param name="List">Within a nested condition, the path to its list.</param>
internal readonly record struct Filters(Schema Schema, PayloadPath? List = null)
{
    private static readonly Filter IsObject = Not(Any(
        new Filter.IsNull(""), Holds("", Q.PayloadSchemaType.Keyword), Holds("", Q.PayloadSchemaType.Float),
        Holds("", Q.PayloadSchemaType.Bool)));

    /// <summary>Null if every point passes.</summary>
    public static Filter? Of(Q.Filter? filter, Schema schema) =>
        filter is not null && new Filters(schema).Convert(filter) is var converted && !ReferenceEquals(converted, Always)
            ? converted
            : null;

    /// <summary>In RFC 3339.</summary>
    public static Value ToValue(Timestamp time)
    {
        if (time.Nanos is < 0 or > 999_999_999 || time.Seconds is < -62_135_596_800 or > 253_402_300_799)
            throw Refusals.Wrong("A date and time must lie in the years 1 to 9999.");
        return Value.Of($"{DateTimeOffset.FromUnixTimeSeconds(time.Seconds):s}.{time.Nanos:D9}Z");
    }

    private static Filter InRange(Filter.Between bounds, Q.PayloadSchemaType type) =>
        (bounds.Gt ?? bounds.Gte ?? bounds.Lt ?? bounds.Lte) is null ? Holds(bounds.Key, type)
        : type == Q.PayloadSchemaType.Datetime ? new Filter.During(bounds)
        : bounds;

    private static Value? Bound(bool isSet, double number) => isSet ? Value.Of(number) : null;

    private static Value? Bound(Timestamp? time) => time is null ? null : ToValue(time);

    private static Filter HasCount(string key, Q.ValuesCount count)
    {
        var least = Int128.Max(count.HasGt ? (Int128)count.Gt + 1 : 0, count.Gte);
        var most = Int128.Min(count.HasLt ? (Int128)count.Lt - 1 : uint.MaxValue, count.HasLte ? count.Lte : uint.MaxValue);
        return least > most ? Never : new Filter.ValueCount(key, uint.CreateSaturating(least), uint.CreateSaturating(most));
    }

    private static GeoPoint PlaceOf(Q.GeoPoint? given) =>
        given is not null && new GeoPoint(given.Lat, given.Lon) is { IsValid: true } place
            ? place
            : throw Refusals.Wrong("A place needs a lat from -90 to 90, and a lon from -180 to 180.");

    private static Filter InBox(string key, GeoPoint topLeft, GeoPoint bottomRight) => topLeft.Lat < bottomRight.Lat
        ? Never
        : new Filter.GeoBox(key, new(bottomRight.Lat, topLeft.Lon), new(topLeft.Lat, bottomRight.Lon));

    private static Filter InPolygon(string key, Q.GeoPolygon polygon)
    {
        var inside = InRing(key, polygon.Exterior);
        if (polygon.Interiors.Count == 0) return inside;
        var inHole = Any(polygon.Interiors.Select(hole => InRing("", hole)));
        return All(inside, new Filter.Element(key, All(InRing("", polygon.Exterior), Not(inHole))));

        static Filter InRing(string key, Q.GeoLineString? ring) =>
            ring?.Points is [var first, _, _, .., var last] && first.Equals(last)
                ? new Filter.GeoPolygon(key, [.. ring.Points.Select(PlaceOf)])
                : throw Refusals.Invalid("geo_polygon", "a ring needs at least four points, and must end where it starts");
    }

    private Filter Convert(Q.Filter filter)
    {
        List<Filter> all = [.. filter.Must.Select(Convert), .. filter.MustNot.Select(Convert).Select(Not)];
        if (filter.Should.Count > 0) all.Add(Any(filter.Should.Select(Convert)));
        if (filter.MinShould is { } some) all.Add(AtLeast(some.MinCount, some.Conditions.Select(Convert).ToArray()));
        return All(all);
    }

    private Filter Convert(Q.Condition condition) => condition switch
    {
        { Field: { } field } => Convert(field),
        { Filter: { } filter } => Convert(filter),
        { IsEmpty: { } empty } => Convert(new Q.FieldCondition { Key = empty.Key, IsEmpty = true }),
        { IsNull: { } isNull } => Convert(new Q.FieldCondition { Key = isNull.Key, IsNull = true }),
        { HasId: { } ids } => new Filter.Ids(Schema.ToIds(ids.HasId)),
        { HasVector: { } vector } => new Filter.HasVector(vector.HasVector),
        { Nested: { } nested } => Convert(nested),
        { Slice: not null } => throw Refusals.Unbuilt("the slice condition"),
        _ => throw Refusals.Wrong("A condition of the filter is empty, or of an unknown kind."),
    };

    private Filter Convert(Q.NestedCondition nested)
    {
        var path = PayloadPath.Parse(nested.Key);
        var inner = (this with { List = List?.Within(path) ?? path }).Convert(nested.Filter ?? new());
        return path.Elements.Strictly(new Filter.Element(path.Key, All(inner, IsObject)));
    }

    /// <summary>A condition with several tests holds if any of them does.</summary>
    private Filter Convert(Q.FieldCondition field)
    {
        var path = PayloadPath.Parse(field.Key);
        var key = path.Key;
        List<Filter> tests = [];
        if (field.Match is { } match) tests.Add(Matches.Of(match, key, Schema.IndexOn(List?.Within(path) ?? path)));
        if (field.Range is { } range)
        {
            var bounds = new Filter.Between(
                key, Bound(range.HasGt, range.Gt), Bound(range.HasGte, range.Gte), Bound(range.HasLt, range.Lt),
                Bound(range.HasLte, range.Lte));
            tests.Add(InRange(bounds, Q.PayloadSchemaType.Float));
        }
        if (field.DatetimeRange is { } span)
        {
            var bounds = new Filter.Between(key, Bound(span.Gt), Bound(span.Gte), Bound(span.Lt), Bound(span.Lte));
            tests.Add(InRange(bounds, Q.PayloadSchemaType.Datetime));
        }
        if (field.GeoRadius is { } circle) tests.Add(new Filter.GeoRadius(key, PlaceOf(circle.Center), circle.Radius));
        if (field.GeoBoundingBox is { } box) tests.Add(InBox(key, PlaceOf(box.TopLeft), PlaceOf(box.BottomRight)));
        if (field.GeoPolygon is { } polygon) tests.Add(InPolygon(key, polygon));
        if (field.ValuesCount is { } count) tests.Add(HasCount(key, count));
        tests = tests.ConvertAll(path.Strictly);

        if (field.HasIsNull) tests.Add(Unless(!field.IsNull, path.Strictly(new Filter.IsNull(key))));
        if (field.HasIsEmpty) tests.Add(Unless(field.IsEmpty, path.Strictly(Not(new Filter.IsEmpty(key)))));
        return tests.Count > 0
            ? Any(tests)
            : throw Refusals.Invalid("filter", $"the key {UserText.Quote(field.Key)} has no test, such as match or range");

        static Filter Unless(bool isNegated, Filter test) => isNegated ? Not(test) : test;
    }
}
