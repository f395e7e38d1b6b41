using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;
using AnnServer.Client;
using AnnServer.Files.Text;

namespace AnnServer.Files.Records;

/// <summary>Turns JSON into metadata and sparse vectors.</summary>
internal static partial class JsonValues
{
    private static readonly JsonDocumentOptions Strict = new() { AllowDuplicateProperties = false, MaxDepth = 128 };

    public static JsonDocument ParseDocument(string text)
    {
        try
        {
            return JsonDocument.Parse(text, Strict);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or ArgumentException)
        {
            var cause =
                error.Message.Split(" LineNumber:")[0].Replace(" Change the reader options.", "", StringComparison.Ordinal);
            var line = error is JsonException { LineNumber: > 0 and var lines } ? $"line {lines + 1}, " : "";
            var place = (error as JsonException)?.BytePositionInLine is { } bytes ? $" at {line}byte {bytes + 1}" : "";
            if (cause.StartsWith("'N' is an invalid start", StringComparison.Ordinal)) cause = "JSON has no NaN; write null.";
            throw new BadFileException($"the JSON is broken{place}: {cause}");
        }
    }

    public static Value Parse(ReadOnlySpan<char> text)
    {
        using var document = ParseDocument(text.ToString());
        return ToValue(document.RootElement);
    }

    public static Value ToValue(JsonElement element)
    {
        try
        {
            return MetadataJson.ToValue(element);
        }
        catch (FormatException error)
        {
            var advice = error.InnerException is null ? " Write it as text, or leave the column out with --ignore." : "";
            throw new BadFileException($"{char.ToLowerInvariant(error.Message[0])}{error.Message[1..]}{advice}");
        }
    }

    /// <summary>A string's value, or a number just as it was written.</summary>
    public static string ToText(JsonElement element)
    {
        try
        {
            return element.ValueKind switch
            {
                JsonValueKind.String => element.GetString()!,
                JsonValueKind.Number => element.GetRawText(),
                JsonValueKind.Null => "",
                _ => throw new BadFileException($"{Quote(element.GetRawText())} is not text."),
            };
        }
        catch (InvalidOperationException)
        {
            throw new BadFileException("the text holds half of a surrogate pair, and so is not valid Unicode.");
        }
    }

    public static float ToCoordinate(JsonElement element) => element.ValueKind switch
    {
        JsonValueKind.Number when element.TryGetSingle(out var value) && float.IsFinite(value) => value,
        JsonValueKind.True => 1,
        JsonValueKind.False => 0,
        JsonValueKind.String => Numbers.Coordinate(ToText(element), '.'),
        _ => Numbers.Coordinate(element.GetRawText(), '.'),
    };

    public static bool IsSparse(string text) => SparseStart().IsMatch(text);

    /// <summary>From JSON, or from a Python dictionary such as {3: 0.5}.</summary>
    public static SparseVector ParseSparse(string text)
    {
        using var document = ParseDocument(BareKey().Replace(text.Replace('\'', '"'), "\"$1\":"));
        return ToSparse(document.RootElement);
    }

    public static SparseVector ToSparse(JsonElement element)
    {
        const string Forms = """a sparse vector is {"indices": [3, 7], "values": [0.5, 2]} or {"3": 0.5, "7": 2}.""";
        if (element.ValueKind != JsonValueKind.Object) throw new BadFileException(Forms);
        var sparse = new SparseVector();
        foreach (var entry in element.EnumerateObject())
        {
            var isList = entry.Value.ValueKind == JsonValueKind.Array;
            if (isList && entry.Name == "indices")
                sparse.Indices.Add(entry.Value.EnumerateArray().Select(i => ToIndex(i.GetRawText())));
            else if (isList && entry.Name == "values") sparse.Values.Add(entry.Value.EnumerateArray().Select(ToCoordinate));
            else if (isList || element.TryGetProperty("indices", out _)) throw new BadFileException(Forms);
            else Add(ToIndex(entry.Name), ToCoordinate(entry.Value));
        }
        return sparse.Indices.Count == sparse.Values.Count
            ? sparse
            : throw new BadFileException($"the vector has {sparse.Indices.Count} indices, but {sparse.Values.Count} values.");

        void Add(uint index, float value)
        {
            sparse.Indices.Add(index);
            sparse.Values.Add(value);
        }
    }

    private static uint ToIndex(string text) =>
        uint.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var index)
        ? index
        : throw new BadFileException($"{Quote(text)} is not an index from 0 to {uint.MaxValue}.");

    [GeneratedRegex("""^\{\s*['"]?(?:(?:indices|values)['"]\s*:\s*\[|[0-9]+['"]?\s*:\s*-?[0-9])""")]
    private static partial Regex SparseStart();

    [GeneratedRegex(@"(?<=[{,]\s*)([0-9]+)\s*:")]
    private static partial Regex BareKey();
}
