using AnnServer.Engine.Model;
using FilterCase = AnnServer.V1.Filter.KindOneofCase;

namespace AnnServer.Wire;

/// <inheritdoc cref="MetadataConversion"/>
internal static class FilterConversion
{
    public static Filter ToModel(this V1.Filter filter) => filter.KindCase switch
    {
        FilterCase.All => new Filter.All([.. filter.All.Filters.Select(ToModel)]),
        FilterCase.Any => new Filter.Any([.. filter.Any.Filters.Select(ToModel)]),
        FilterCase.Negate => new Filter.Negate(filter.Negate.ToModel()),
        FilterCase.Match => new Filter.Match(filter.Match.Key, [.. filter.Match.Values.Select(MetadataConversion.ToModel)]),
        FilterCase.Between => filter.Between.ToModel(),
        FilterCase.Exists => new Filter.Exists(filter.Exists),
        FilterCase.Ids => new Filter.Ids(filter.Ids.Ids_),
        FilterCase.Instant => new Filter.During(filter.Instant.ToModel()),
        FilterCase.Words => new Filter.Words(filter.Words.Key, filter.Words.Text, filter.Words.AsPrefixes),
        FilterCase.Substring => new Filter.Substring(filter.Substring.Key, filter.Substring.Text),
        FilterCase.IsNull => new Filter.IsNull(filter.IsNull),
        FilterCase.IsEmpty => new Filter.IsEmpty(filter.IsEmpty),
        FilterCase.Element => new Filter.Element(filter.Element.Key, filter.Element.Filter?.ToModel() ?? new Filter.Empty()),
        FilterCase.ValueCount => filter.ValueCount.ToModel(),
        FilterCase.GeoRadius => filter.GeoRadius.ToModel(),
        FilterCase.GeoBox => filter.GeoBox.ToModel(),
        FilterCase.GeoPolygon => new Filter.GeoPolygon(filter.GeoPolygon.Key, [.. filter.GeoPolygon.Corners.Select(ToModel)]),
        FilterCase.HasVector => new Filter.HasVector(filter.HasVector),
        FilterCase.ExpiresBy => new Filter.ExpiresBy(filter.ExpiresBy),
        _ => new Filter.Empty(),
    };

    public static V1.Filter ToWire(this Filter filter) => filter switch
    {
        Filter.All all => new() { All = new() { Filters = { all.Filters.Select(ToWire) } } },
        Filter.Any any => new() { Any = new() { Filters = { any.Filters.Select(ToWire) } } },
        Filter.Negate negate => new() { Negate = negate.Filter.ToWire() },
        Filter.Match match =>
            new() { Match = new() { Key = match.Key, Values = { match.Values.Select(MetadataConversion.ToWire) } } },
        Filter.Between range => new() { Between = range.ToBounds() },
        Filter.Exists exists => new() { Exists = exists.Key },
        Filter.Ids ids => new() { Ids = new() { Ids_ = { ids.Values } } },
        Filter.During during => new() { Instant = during.Bounds.ToBounds() },
        Filter.Words words => new() { Words = new() { Key = words.Key, Text = words.Text, AsPrefixes = words.AsPrefixes } },
        Filter.Substring part => new() { Substring = new() { Key = part.Key, Text = part.Text } },
        Filter.IsNull isNull => new() { IsNull = isNull.Key },
        Filter.IsEmpty isEmpty => new() { IsEmpty = isEmpty.Key },
        Filter.Element element => new() { Element = new() { Key = element.Key, Filter = element.Filter.ToWire() } },
        Filter.ValueCount count => new() { ValueCount = count.ToBounds() },
        Filter.GeoRadius circle =>
            new() { GeoRadius = new() { Key = circle.Key, Centre = circle.Centre?.ToWire(), Metres = circle.Metres } },
        Filter.GeoBox box =>
            new() { GeoBox = new() { Key = box.Key, SouthWest = box.SouthWest?.ToWire(), NorthEast = box.NorthEast?.ToWire() } },
        Filter.GeoPolygon polygon =>
            new() { GeoPolygon = new() { Key = polygon.Key, Corners = { polygon.Corners.Select(ToWire) } } },
        Filter.HasVector has => new() { HasVector = has.Name },
        Filter.ExpiresBy expiry => new() { ExpiresBy = expiry.Instant },
        _ => new(),
    };

    private static V1.Between ToBounds(this Filter.Between range) => new()
    {
        Key = range.Key,
        Gt = range.Gt?.ToWire(),
        Gte = range.Gte?.ToWire(),
        Lt = range.Lt?.ToWire(),
        Lte = range.Lte?.ToWire(),
    };

    private static Filter.Between ToModel(this V1.Between range) =>
        new(range.Key, range.Gt?.ToModel(), range.Gte?.ToModel(), range.Lt?.ToModel(), range.Lte?.ToModel());

    private static V1.ValueCount ToBounds(this Filter.ValueCount count)
    {
        var wire = new V1.ValueCount { Key = count.Key };
        if (count.Min is { } min) wire.Min = min;
        if (count.Max is { } max) wire.Max = max;
        return wire;
    }

    private static Filter.ValueCount ToModel(this V1.ValueCount count) =>
        new(count.Key, count.HasMin ? count.Min : null, count.HasMax ? count.Max : null);

    private static Filter.GeoRadius ToModel(this V1.GeoRadius circle) => new(circle.Key, circle.Centre?.ToModel(), circle.Metres);

    private static Filter.GeoBox ToModel(this V1.GeoBox box) => new(box.Key, box.SouthWest?.ToModel(), box.NorthEast?.ToModel());

    private static GeoPoint ToModel(this V1.GeoPoint place) => new(place.Lat, place.Lon);

    private static V1.GeoPoint ToWire(this GeoPoint place) => new() { Lat = place.Lat, Lon = place.Lon };
}
