using AnnServer.Engine.Model;
using Google.Protobuf.Collections;
using Field = AnnServer.Engine.Model.Field;
using ValueCase = AnnServer.V1.Value.KindOneofCase;

namespace AnnServer.Wire;

/// <summary>
/// The parser's limit on nesting bounds the recursion. What is left unset passes through, for the engine to refuse with the place
/// where it stood.
/// </summary>
internal static class MetadataConversion
{
    public static Value ToModel(this V1.Value value) => value.KindCase switch
    {
        ValueCase.Text => Value.Of(value.Text),
        ValueCase.Integer => Value.Of(value.Integer),
        ValueCase.Unsigned => Value.OfUnsigned(value.Unsigned),
        ValueCase.Number => Value.Of(value.Number),
        ValueCase.Flag => Value.Of(value.Flag),
        ValueCase.List => Value.Of(value.List.Values.Select(ToModel).ToArray()),
        ValueCase.Object => Value.OfObject(value.Object.Fields.ToModel()),
        ValueCase.Null => Value.Null,
        _ => default,
    };

    public static V1.Value ToWire(this Value value) => value.Kind switch
    {
        ValueKind.Text => new V1.Value { Text = value.Text },
        ValueKind.Integer => new V1.Value { Integer = value.Integer },
        ValueKind.Unsigned => new V1.Value { Unsigned = value.Unsigned },
        ValueKind.Number => new V1.Value { Number = value.Number },
        ValueKind.Flag => new V1.Value { Flag = value.Flag },
        ValueKind.List => new V1.Value { List = new V1.ValueList { Values = { value.List.Select(ToWire) } } },
        ValueKind.Object => new V1.Value { Object = ToObject(value.Fields) },
        ValueKind.Null => new V1.Value { Null = new() },
        _ => new V1.Value(),
    };

    public static Field[] ToModel(this MapField<string, V1.Value> fields) =>
        fields.Count == 0 ? [] : [.. fields.Select(entry => new Field(entry.Key, entry.Value.ToModel()))];

    public static void AddAll(this MapField<string, V1.Value> map, IReadOnlyList<Field> fields)
    {
        for (var i = 0; i < fields.Count; i++) map.Add(fields[i].Key, fields[i].Value.ToWire());
    }

    private static V1.ValueObject ToObject(IReadOnlyList<Field> fields)
    {
        var wire = new V1.ValueObject();
        wire.Fields.AddAll(fields);
        return wire;
    }
}
