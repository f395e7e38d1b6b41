using System.Collections;
using System.Text.Json;
using AnnServer.Admission;
using AnnServer.Engine;
using AnnServer.Qdrant.Mapping;
using Google.Protobuf;
using Google.Protobuf.Collections;
using Google.Protobuf.Reflection;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Qdrant.Rest;

/// <summary>
/// Reads a REST body as the message that gRPC would have brought. This half does what holds for any message: a property is the
/// field of its name, and one that is null or unknown is skipped. The other half has the places where the two protocols differ.
/// </summary>
internal sealed partial class RequestReader(RequestMeter meter)
{
    // The names and places that lead to the value being read, for an error.
    private readonly List<object> _path = [];

    public static IMessage New(MessageDescriptor type) => (IMessage)Activator.CreateInstance(type.ClrType)!;

    public IMessage ReadBody(JsonElement json, MessageDescriptor type) => ReadFields(json, New(type));

    private static bool Has(JsonElement json, string name, out JsonElement value)
    {
        value = default;
        return json.ValueKind == JsonValueKind.Object && json.TryGetProperty(name, out value)
            && value.ValueKind != JsonValueKind.Null;
    }

    private static bool Has(JsonElement json, string name) => Has(json, name, out _);

    private static bool IsClause(string name) => name is "must" or "should" or "must_not" or "min_should";

    private EngineException Expected(string what)
    {
        var place = string.Concat(_path.Select(step => step is int index ? $"[{index}]" : $".{step}")).TrimStart('.');
        return EngineException.Malformed($"{(place is "" ? "The body" : UserText.Quote(place))} must be {what}.");
    }

    private T Read<T>(JsonElement json)
        where T : IMessage, new() => (T)Read(json, new T());

    private IMessage Read(JsonElement json, IMessage message)
    {
        meter.Take(WireCost.MessageBytes);
        return ReadSpecial(json, message) ? message : ReadFields(json, message);
    }

    private IMessage ReadFields(JsonElement json, IMessage message)
    {
        if (json.ValueKind != JsonValueKind.Object) throw Expected("an object");
        foreach (var property in json.EnumerateObject())
        {
            var name = property.Name;
            var isUnknownClause = message is Q.Filter && !IsClause(name);
            if (property.Value.ValueKind == JsonValueKind.Null && !isUnknownClause) continue;
            _path.Add(name);
            if (!ReadSpecial(name, property.Value, message) && FieldOf(message.Descriptor, name) is { } field)
                Set(message, field, property.Value);
            _path.RemoveAt(_path.Count - 1);
        }
        CheckRequired(json, message);
        return message;
    }

    /// <summary>True, so that a case which has read its message can end with this.</summary>
    private bool Set(IMessage message, string field, JsonElement json)
    {
        Set(message, message.Descriptor.FindFieldByName(field), json);
        return true;
    }

    private void Set(IMessage message, FieldDescriptor field, JsonElement json)
    {
        if (!field.IsRepeated)
        {
            field.Accessor.SetValue(message, ReadOne(json, field));
            return;
        }
        switch (field.Accessor.GetValue(message))
        {
            case RepeatedField<float> floats:
                floats.Add(JsonFloats.Read(json) ?? throw Expected("a list of numbers"));
                break;
            case IDictionary map:
                if (json.ValueKind != JsonValueKind.Object) throw Expected("an object");
                foreach (var entry in json.EnumerateObject())
                {
                    var key = entry.Name;
                    map[key] = At(key, entry.Value, field.MessageType.FindFieldByNumber(2));
                }
                break;

            // One condition, or one prefetch, may stand for a list of one.
            case IList list when json.ValueKind == JsonValueKind.Object && list is IList<Q.Condition> or IList<Q.PrefetchQuery>:
                list.Add(ReadOne(json, field));
                break;
            case IList list:
                foreach (var item in ItemsOf(json)) list.Add(At(list.Count, item, field));
                break;
        }
    }

    private JsonElement.ArrayEnumerator ItemsOf(JsonElement json) =>
        json.ValueKind == JsonValueKind.Array ? json.EnumerateArray() : throw Expected("a list");

    private object At(object step, JsonElement json, FieldDescriptor field)
    {
        _path.Add(step);
        var value = ReadOne(json, field);
        _path.RemoveAt(_path.Count - 1);
        return value;
    }

    private object ReadOne(JsonElement json, FieldDescriptor field)
    {
        var isNumber = json.ValueKind == JsonValueKind.Number;
        return field.FieldType switch
        {
            FieldType.Message when field.MessageType == Q.Value.Descriptor => ReadValue(json),
            FieldType.Message => Read(json, New(field.MessageType)),
            FieldType.String => ReadText(json),
            FieldType.Enum => ReadEnum(json, field.EnumType.ClrType),
            FieldType.Bool => json.ValueKind is JsonValueKind.True or JsonValueKind.False
                ? json.GetBoolean()
                : throw Expected("true or false"),
            FieldType.Double => ReadNumber(json),
            FieldType.Float => (float)ReadNumber(json),
            FieldType.Int64 => isNumber && json.TryGetInt64(out var integer) ? integer : throw Expected("an integer of 64 bits"),
            FieldType.UInt32 =>
                isNumber && json.TryGetUInt32(out var small) ? small : throw Expected("an unsigned integer of 32 bits"),
            _ => isNumber && json.TryGetUInt64(out var large) ? large : throw Expected("an unsigned integer"),
        };
    }

    private string ReadText(JsonElement json)
    {
        meter.Take(WireCost.StringBytes);
        return json.ValueKind == JsonValueKind.String ? json.GetString()! : throw Expected("a text");
    }

    private double ReadNumber(JsonElement json) =>
        json.ValueKind == JsonValueKind.Number && json.TryGetDouble(out var number) && double.IsFinite(number)
            ? number
            : throw Expected("a finite number");

    private Enum ReadEnum(JsonElement json, Type type)
    {
        var values = EnumNames.ValuesOf(type);
        return values.GetValueOrDefault(ReadText(json)) ?? throw Expected($"one of {string.Join(", ", values.Keys)}");
    }

    private Q.Value ReadValue(JsonElement json)
    {
        meter.Take(Payloads.ValueBytes);
        return json.ValueKind switch
        {
            JsonValueKind.String => new() { StringValue = json.GetString() },
            JsonValueKind.Number when json.TryGetInt64(out var integer) => new() { IntegerValue = integer },
            JsonValueKind.Number when json.TryGetUInt64(out var large) => Payloads.OfUnsigned(large),
            JsonValueKind.Number => new() { DoubleValue = ReadNumber(json) },
            JsonValueKind.True or JsonValueKind.False => new() { BoolValue = json.GetBoolean() },
            JsonValueKind.Array => new() { ListValue = Read<Q.ListValue>(json) },
            JsonValueKind.Object => new() { StructValue = Read<Q.Struct>(json) },
            _ => new() { NullValue = Q.NullValue.NullValue },
        };
    }
}
