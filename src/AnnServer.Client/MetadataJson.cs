using System.Buffers;
using System.Globalization;
using System.Text.Json;
using AnnServer.V1;

namespace AnnServer.Client;

/// <summary>
/// Converts between plain JSON and metadata. Integers from -2^63 to 2^64 - 1 stay exact, and 1.0 stays a number.
/// <see cref="JsonSerializer"/> converts between <see cref="JsonElement"/> and your own types.
/// </summary>
public static class MetadataJson
{
    /// <summary>The keys and values of a JSON object, for a point's metadata or a patch.</summary>
    /// <exception cref="FormatException">It is not an object, or <see cref="ToValue"/> refuses it.</exception>
    public static IDictionary<string, Value> ToMetadata(JsonElement json) =>
        ToValue(json).Object?.Fields ?? throw new FormatException($"Metadata is a JSON object, not {json.ValueKind}.");

    /// <summary>Any JSON value, for one key or for a filter.</summary>
    /// <exception cref="FormatException">
    /// A number does not fit in 64 bits, a text is not valid Unicode, or an object has a key twice.
    /// </exception>
    public static Value ToValue(JsonElement json)
    {
        try
        {
            return json.ValueKind switch
            {
                JsonValueKind.String => new() { Text = json.GetString() },
                JsonValueKind.Number => ToNumber(json),
                JsonValueKind.True or JsonValueKind.False => new() { Flag = json.GetBoolean() },
                JsonValueKind.Array => new() { List = new() { Values = { json.EnumerateArray().Select(ToValue) } } },
                JsonValueKind.Object => new() { Object = ToObject(json) },
                JsonValueKind.Null => new() { Null = new() },
                _ => throw new ArgumentException("The element holds no JSON.", nameof(json)),
            };
        }
        catch (InvalidOperationException error) when (error is not ObjectDisposedException)
        {
            throw new FormatException("A text holds half of a surrogate pair, and so is not valid Unicode.", error);
        }
    }

    /// <summary>A point's metadata as a JSON object.</summary>
    public static JsonElement ToJson(IDictionary<string, Value> metadata) =>
        ToJson(new Value { Object = new() { Fields = { metadata } } });

    /// <summary>One value as JSON.</summary>
    public static JsonElement ToJson(Value value)
    {
        ArgumentNullException.ThrowIfNull(value);
        var bytes = new ArrayBufferWriter<byte>();
        using (var writer = new Utf8JsonWriter(bytes)) Write(writer, value);
        return JsonElement.Parse(bytes.WrittenSpan, new() { MaxDepth = int.MaxValue });
    }

    private static Value ToNumber(JsonElement json)
    {
        if (json.TryGetInt64(out var integer)) return new() { Integer = integer };
        if (json.TryGetUInt64(out var unsigned)) return new() { Unsigned = unsigned };

        // A longer integer would be rounded, and a number that is too small would become 0.
        var text = json.GetRawText();
        var number = json.GetDouble();
        var isLost = number == 0 && text.Split('e', 'E')[0].AsSpan().ContainsAnyInRange('1', '9');
        return text.AsSpan().ContainsAny(".eE") && double.IsFinite(number) && !isLost
            ? new() { Number = number }
            : throw new FormatException($"The number {(text.Length > 40 ? text[..40] + "..." : text)} does not fit in 64 bits.");
    }

    private static ValueObject ToObject(JsonElement json)
    {
        var result = new ValueObject();
        foreach (var entry in json.EnumerateObject())
        {
            if (!result.Fields.TryAdd(entry.Name, ToValue(entry.Value)))
                throw new FormatException($"An object has the key \"{entry.Name}\" twice.");
        }

        return result;
    }

    private static void Write(Utf8JsonWriter json, Value value)
    {
        switch (value.KindCase)
        {
            case Value.KindOneofCase.Text: json.WriteStringValue(value.Text); break;
            case Value.KindOneofCase.Integer: json.WriteNumberValue(value.Integer); break;
            case Value.KindOneofCase.Unsigned: json.WriteNumberValue(value.Unsigned); break;
            case Value.KindOneofCase.Flag: json.WriteBooleanValue(value.Flag); break;
            case Value.KindOneofCase.Number:
                // The writer's own form of 1.0 is 1, which would read back as an integer.
                var digits = value.Number.ToString("R", CultureInfo.InvariantCulture);
                json.WriteRawValue(digits.AsSpan().ContainsAny('.', 'E') ? digits : digits + ".0");
                break;
            case Value.KindOneofCase.List:
                json.WriteStartArray();
                foreach (var item in value.List.Values) Write(json, item);
                json.WriteEndArray();
                break;
            case Value.KindOneofCase.Object:
                json.WriteStartObject();
                foreach (var (key, field) in value.Object.Fields)
                {
                    json.WritePropertyName(key);
                    Write(json, field);
                }

                json.WriteEndObject();
                break;
            default: json.WriteNullValue(); break;
        }
    }
}
