using System.Security.Cryptography;
using System.Text.Json;
using AnnServer.Engine;
using AnnServer.Engine.Model;
using AnnServer.Engine.Validation;
using AnnServer.Gateway;
using AnnServer.Settings;
using AnnServer.Wire;

namespace AnnServer.Access;

/// <summary>
/// Reads the file that <c>api-keys</c> names. No message quotes it, since a misplaced key could stand anywhere.
/// </summary>
internal static class KeyFile
{
    private const string Example = """{ "keys": [{ "key": "...", "role": "read" }] }""";

    private const string FilterExample = """{ "match": { "key": "tenant", "values": [{ "text": "acme" }] } }""";

    private static readonly string[] Fields = ["name", "key", "sha256", "role", "collections", "filter"];

    /// <exception cref="FormatException"/>
    public static ApiKey[] Parse(byte[] content)
    {
        try
        {
            using var document = JsonText.ParseLeniently(content);
            var root = document.RootElement;
            if (root.ValueKind != JsonValueKind.Object || root.EnumerateObject().ToArray()
                is not [{ Name: "keys", Value: { ValueKind: JsonValueKind.Array } entries }])
            {
                throw new FormatException($"it must look like {Example}.");
            }

            ApiKey[] keys = [.. entries.EnumerateArray().Select((entry, i) => Parse(entry, $"keys[{i}]"))];
            HashSet<string> seen = [];
            return Array.FindIndex(keys, key => !seen.Add(Convert.ToHexString(key.Digest))) is >= 0 and var repeat
                ? throw new FormatException($"keys[{repeat}] repeats an earlier key.")
                : keys;
        }
        catch (JsonException error)
        {
            throw new FormatException($"it is not valid JSON at {error.Place()}. It must look like {Example}.");
        }
        catch (InvalidOperationException)
        {
            throw new FormatException("it has an escape that is half of a surrogate pair.");
        }
    }

    private static ApiKey Parse(JsonElement entry, string place)
    {
        if (entry.ValueKind != JsonValueKind.Object) throw new FormatException($"{place} must be an object, as in {Example}.");
        // A misspelt "collections" would otherwise open every collection.
        Dictionary<string, JsonElement> fields = [];
        if (entry.EnumerateObject().Any(field => !Fields.Contains(field.Name) || !fields.TryAdd(field.Name, field.Value)))
            throw new FormatException($"{place} may have only these fields, once each: {string.Join(", ", Fields)}.");

        var role = Text("role")?.ToUpperInvariant() switch
        {
            "READ" => Role.Read,
            "WRITE" => Role.Write,
            "ADMIN" => Role.Admin,
            _ => throw new FormatException($"{place}.role must be read, write or admin."),
        };
        var collections = fields.TryGetValue("collections", out var names) ? ParseNames(names, place) : null;
        var filter = fields.TryGetValue("filter", out var json) ? ParseFilter(json, place) : null;
        if (filter is not null && role == Role.Admin)
            throw new FormatException($"{place} has a filter, so its role must be read or write. An admin can drop any point.");
        return new ApiKey(ParseDigest(Text("key"), Text("sha256"), place), role, collections, filter);

        string? Text(string name) => !fields.TryGetValue(name, out var value) ? null
            : value.ValueKind == JsonValueKind.String ? value.GetString()
            : throw new FormatException($"{place}.{name} must be a string.");
    }

    private static Filter ParseFilter(JsonElement json, string place)
    {
        try
        {
            // The file may have comments and trailing commas, which protobuf's parser does not take.
            var filter = V1.Filter.Parser.ParseJson(JsonSerializer.Serialize(json)).ToModel();
            FilterRules.CheckForChange(filter, new Limits(), "filter");
            return filter;
        }
        catch (Exception error) when (error is EngineException || JsonDiagnosis.IsRefusal(error))
        {
            throw new FormatException($"{place}.filter must be a filter as the API takes it in JSON, such as {FilterExample}.");
        }
    }

    private static byte[] ParseDigest(string? key, string? hex, string place)
    {
        if (key is null == hex is null) throw new FormatException($"{place} needs either a key or its sha256.");
        if (key is null)
        {
            return hex!.Length == 2 * SHA256.HashSizeInBytes && hex.All(char.IsAsciiHexDigit)
                ? Convert.FromHexString(hex)
                : throw new FormatException($"{place}.sha256 must be 64 hexadecimal digits.");
        }

        try
        {
            return ApiKey.CheckedDigestOf(key);
        }
        catch (FormatException error)
        {
            throw new FormatException($"{place}.key {error.Message}");
        }
    }

    private static HashSet<string> ParseNames(JsonElement names, string place) =>
        names.ValueKind == JsonValueKind.Array && names.EnumerateArray().All(name => name.ValueKind == JsonValueKind.String)
            ? [.. names.EnumerateArray().Select((name, i) => CheckedName(name.GetString()!, $"{place}.collections[{i}]"))]
            : throw new FormatException($"{place}.collections must be a list of names. Leave it out for all collections.");

    // A pattern, or a name with a stray space, would match nothing and give no sign of why.
    private static string CheckedName(string name, string place)
    {
        try
        {
            SettingsRules.CheckName(name, Limits.Ceilings);
            return name;
        }
        catch (EngineException)
        {
            throw new FormatException($"{place} must be one collection's exact name: ASCII letters, digits, '_', '-' and '.', " +
                "starting with a letter or digit. Leave the list out for all collections.");
        }
    }
}
