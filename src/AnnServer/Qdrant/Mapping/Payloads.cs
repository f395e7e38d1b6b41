using System.Runtime.CompilerServices;
using AnnServer.Engine.Model;
using AnnServer.Lsh.Memory;
using Google.Protobuf.Collections;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Qdrant.Mapping;

/// <summary>A payload is a point's metadata.</summary>
internal static class Payloads
{
    /// <summary>One value as a message, with its place in a list or a map.</summary>
    public const int ValueBytes = 128;

    // Qdrant's messages hold an integer past 2^63 as a double, and its JSON holds it exactly. Here are the exact ones.
    private static readonly ConditionalWeakTable<Q.Value, StrongBox<ulong>> LargeIntegers = [];

    public static Q.Value OfUnsigned(ulong integer)
    {
        if (integer <= long.MaxValue) return new() { IntegerValue = (long)integer };
        var value = new Q.Value { DoubleValue = integer };
        LargeIntegers.Add(value, new(integer));
        return value;
    }

    /// <summary>Null unless the value came from <see cref="OfUnsigned"/> as a double.</summary>
    public static ulong? LargeIntegerOf(Q.Value value) =>
        value.DoubleValue >= long.MaxValue && LargeIntegers.TryGetValue(value, out var exact) ? exact.Value : null;

    public static Field[] ToFields(MapField<string, Q.Value> payload) =>
        [.. payload.Select(field => new Field(field.Key, ToValue(field.Value)))];

    public static void Fill(MapField<string, Q.Value> payload, IReadOnlyList<Field> fields)
    {
        Allowance.Current?.Take((long)ValueBytes * fields.Count);
        foreach (var (key, value) in fields) payload[key] = ToQdrant(value);
    }

    private static Value ToValue(Q.Value value) => value.KindCase switch
    {
        Q.Value.KindOneofCase.StringValue => Value.Of(value.StringValue),
        Q.Value.KindOneofCase.IntegerValue => Value.Of(value.IntegerValue),
        Q.Value.KindOneofCase.DoubleValue =>
            LargeIntegerOf(value) is { } exact ? Value.OfUnsigned(exact) : Value.Of(value.DoubleValue),
        Q.Value.KindOneofCase.BoolValue => Value.Of(value.BoolValue),
        Q.Value.KindOneofCase.ListValue => Value.Of([.. value.ListValue.Values.Select(ToValue)]),
        Q.Value.KindOneofCase.StructValue => Value.OfObject(ToFields(value.StructValue.Fields)),
        _ => Value.Null,
    };

    private static Q.Value ToQdrant(Value value)
    {
        switch (value.Kind)
        {
            case ValueKind.Object:
                var inner = new Q.Struct();
                Fill(inner.Fields, value.Fields);
                return new() { StructValue = inner };
            case ValueKind.List:
                Allowance.Current?.Take((long)ValueBytes * value.List.Count);
                return new() { ListValue = new() { Values = { value.List.Select(ToQdrant) } } };
            default:
                return value.Kind switch
                {
                    ValueKind.Text => new() { StringValue = value.Text },
                    ValueKind.Integer => new() { IntegerValue = value.Integer },
                    ValueKind.Unsigned => OfUnsigned(value.Unsigned),
                    ValueKind.Number => new() { DoubleValue = value.Number },
                    ValueKind.Flag => new() { BoolValue = value.Flag },
                    _ => new() { NullValue = Q.NullValue.NullValue },
                };
        }
    }
}
