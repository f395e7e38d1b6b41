using System.Text;
using System.Text.Json;
using AnnServer.Engine;
using AnnServer.Settings;
using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace AnnServer.Gateway;

/// <summary>
/// Says where a request that did not parse is wrong. Protobuf's parser names no field, so this walks the JSON beside the
/// message's descriptor, and finds the first field that the parser refuses by itself.
/// </summary>
internal static class JsonDiagnosis
{
    private const int ShownCharacters = 200;

    // The parser itself stops at 100 messages, and a message in a list takes two levels.
    private static readonly JsonDocumentOptions Deep = new() { MaxDepth = 200 };

    /// <param name="error">What the parser threw.</param>
    public static EngineException Explain(string json, MessageDescriptor type, Exception error)
    {
        if (error is InvalidJsonException && SyntaxError(json) is { } syntax)
            return EngineException.Malformed($"The request is not valid JSON at {syntax.Place()}.");

        var start = $"The request is not a valid {type.Name}";
        if (Locate(json, type) is not { } fault) return EngineException.Malformed($"{start}: {Quote(error)}.");
        return new(ErrorReason.InvalidField, $"{start}: {fault.Path}: {fault.Problem}")
        {
            Field = fault.Path,
            Problem = fault.Problem,
        };
    }

    /// <summary>The parser lets the last four escape, for such things as a number that is too long.</summary>
    public static bool IsRefusal(Exception error) => error is InvalidJsonException or InvalidProtocolBufferException
        or FormatException or OverflowException or ArgumentException or InvalidOperationException;

    private static string Quote(Exception error) => UserText.Quote(error.Message, ShownCharacters);

    private static JsonException? SyntaxError(string json)
    {
        try
        {
            var reader = new Utf8JsonReader(Encoding.UTF8.GetBytes(json), new JsonReaderOptions { MaxDepth = int.MaxValue });
            while (reader.Read()) continue;
            return null;
        }
        catch (JsonException error)
        {
            return error;
        }
    }

    private static Fault? Locate(string json, MessageDescriptor type)
    {
        try
        {
            using var document = JsonDocument.Parse(json, Deep);
            return document.RootElement.ValueKind == JsonValueKind.Object ? InMessage(document.RootElement, type, "") : null;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            // It nests too deeply, or has a name that is not Unicode.
            return null;
        }
    }

    private static Fault? InMessage(JsonElement json, MessageDescriptor type, string path)
    {
        if (json.ValueKind != JsonValueKind.Object) return new(path, ExpectedObject(json, type));
        foreach (var member in json.EnumerateObject())
        {
            var field = type.Fields.InDeclarationOrder().FirstOrDefault(field => member.NameEquals(field.JsonName))
                ?? type.FindFieldByName(member.Name);
            if (field is null)
            {
                var problem = $"Unknown field: {UserText.Quote(member.Name)}. It has {NamesOf(type)}.";
                return path is "" ? null : new(path, problem);
            }
            if (InField(member.Value, field, path is "" ? field.Name : $"{path}.{field.Name}") is { } fault) return fault;
        }
        return null;
    }

    private static Fault? InField(JsonElement json, FieldDescriptor field, string path)
    {
        if (json.ValueKind == JsonValueKind.Null) return null;
        if (field.FieldType != FieldType.Message) return InScalars(json, field, path);
        if (field.IsMap)
        {
            var value = field.MessageType.Fields[2];
            if (json.ValueKind != JsonValueKind.Object) return new(path, "Expected an object.");
            var entries = json.EnumerateObject();
            return First(entries.Select(entry => InField(entry.Value, value, $"{path}[{UserText.Quote(entry.Name)}]")));
        }
        if (!field.IsRepeated) return InMessage(json, field.MessageType, path);
        if (json.ValueKind != JsonValueKind.Array) return new(path, "Expected a list.");
        return First(json.EnumerateArray().Select((item, index) => InMessage(item, field.MessageType, $"{path}[{index}]")));
    }

    private static Fault? InScalars(JsonElement json, FieldDescriptor field, string path)
    {
        try
        {
            // A map's entry is a message with no parser.
            field.ContainingType.Parser?.ParseJson($"{{\"{field.Name}\":{json.GetRawText()}}}");
            return null;
        }
        catch (Exception error) when (IsRefusal(error))
        {
            return new(path, $"{Quote(error)}.");
        }
    }

    /// <summary>A bare value where a message belongs is the usual mistake in metadata, so this shows how to wrap it.</summary>
    private static string ExpectedObject(JsonElement json, MessageDescriptor type)
    {
        FieldType[] fitting = json.ValueKind switch
        {
            JsonValueKind.String => [FieldType.String],
            JsonValueKind.Number => json.TryGetInt64(out _) ? [FieldType.Int64, FieldType.Double] : [FieldType.Double],
            JsonValueKind.True or JsonValueKind.False => [FieldType.Bool],
            _ => [],
        };
        var choices = type.Fields.InDeclarationOrder().Where(field => field.RealContainingOneof is not null);
        if (fitting.SelectMany(kind => choices.Where(field => field.FieldType == kind)).FirstOrDefault() is not { } wrapper)
            return $"Expected an object, whose fields are {NamesOf(type)}.";
        var value = json.ValueKind switch
        {
            JsonValueKind.String => UserText.Quote(json.GetString()!),
            JsonValueKind.Number when json.GetRawText().Length > ShownCharacters => "1.5",
            _ => json.GetRawText(),
        };
        return $"Expected an object, such as {{\"{wrapper.JsonName}\": {value}}}.";
    }

    private static string NamesOf(MessageDescriptor type) =>
        string.Join(", ", type.Fields.InDeclarationOrder().Select(field => field.JsonName));

    private static Fault? First(IEnumerable<Fault?> faults) => faults.FirstOrDefault(fault => fault is not null);

    /// <param name="Problem">Whole sentences.</param>
    private sealed record Fault(string Path, string Problem);
}
