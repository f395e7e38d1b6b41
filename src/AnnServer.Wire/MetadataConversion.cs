using AnnServer.Engine.Model;
using FilterCase = AnnServer.V1.Filter.KindOneofCase;
using ValueCase = AnnServer.V1.Value.KindOneofCase;

namespace AnnServer.Wire;

/// <summary>
/// Values and filters. The parser's limit on nesting bounds the recursion. What is left unset passes through, for the engine to
/// refuse with the place where it stood.
/// </summary>
internal static class MetadataConversion
{
    public static Value ToModel(this V1.Value value) => value.KindCase switch
    {
        ValueCase.Text => Value.Of(value.Text),
        ValueCase.Integer => Value.Of(value.Integer),
        ValueCase.Number => Value.Of(value.Number),
        ValueCase.Flag => Value.Of(value.Flag),
        ValueCase.List => Value.Of(value.List.Values.Select(ToModel).ToArray()),
        _ => default,
    };

    public static V1.Value ToWire(this Value value) => value.Kind switch
    {
        ValueKind.Text => new V1.Value { Text = value.Text },
        ValueKind.Integer => new V1.Value { Integer = value.Integer },
        ValueKind.Number => new V1.Value { Number = value.Number },
        ValueKind.Flag => new V1.Value { Flag = value.Flag },
        ValueKind.List => new V1.Value { List = new V1.ValueList { Values = { value.List.Select(ToWire) } } },
        _ => new V1.Value(),
    };

    public static Filter ToModel(this V1.Filter filter) => filter.KindCase switch
    {
        FilterCase.All => new Filter.All([.. filter.All.Filters.Select(ToModel)]),
        FilterCase.Any => new Filter.Any([.. filter.Any.Filters.Select(ToModel)]),
        FilterCase.Negate => new Filter.Negate(filter.Negate.ToModel()),
        FilterCase.Match => new Filter.Match(filter.Match.Key, [.. filter.Match.Values.Select(ToModel)]),
        FilterCase.Between => filter.Between.ToModel(),
        FilterCase.Exists => new Filter.Exists(filter.Exists),
        _ => new Filter.Empty(),
    };

    public static V1.Filter ToWire(this Filter filter) => filter switch
    {
        Filter.All all => new() { All = new() { Filters = { all.Filters.Select(ToWire) } } },
        Filter.Any any => new() { Any = new() { Filters = { any.Filters.Select(ToWire) } } },
        Filter.Negate negate => new() { Negate = negate.Filter.ToWire() },
        Filter.Match match => new() { Match = new() { Key = match.Key, Values = { match.Values.Select(ToWire) } } },
        Filter.Between range => new() { Between = range.ToWire() },
        Filter.Exists exists => new() { Exists = exists.Key },
        _ => new(),
    };

    private static V1.Between ToWire(this Filter.Between range) => new()
    {
        Key = range.Key,
        Gt = range.Gt?.ToWire(),
        Gte = range.Gte?.ToWire(),
        Lt = range.Lt?.ToWire(),
        Lte = range.Lte?.ToWire(),
    };

    private static Filter.Between ToModel(this V1.Between range) =>
        new(range.Key, range.Gt?.ToModel(), range.Gte?.ToModel(), range.Lt?.ToModel(), range.Lte?.ToModel());
}
