using System.Text;
using System.Text.Json;
using AnnServer.Engine;

namespace AnnServer.Settings;

/// <summary>Settings in a JSON object, with comments and trailing commas allowed.</summary>
internal static class FileSource
{
    private const string Example = """{ "data": "/var/lib/annserver", "grpc-port": 7410 }""";

    private static readonly JsonDocumentOptions Lenient =
        new() { CommentHandling = JsonCommentHandling.Skip, AllowTrailingCommas = true };

    public static List<Assignment> Read(string path, List<string> problems)
    {
        var file = UserText.Quote(path);
        try
        {
            using var document = JsonDocument.Parse(Decode(File.ReadAllBytes(path)), Lenient);
            if (document.RootElement.ValueKind == JsonValueKind.Object) return Read(document.RootElement, file, problems);
            problems.Add($"The settings file {file} must hold one JSON object, such as {Example}.");
        }
        catch (JsonException error)
        {
            problems.Add($"The settings file {file} is not valid JSON at line {error.LineNumber + 1}, " +
                $"column {error.BytePositionInLine + 1}. It must look like {Example}.");
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException || path.Length == 0)
        {
            problems.Add($"The settings file {file} does not exist.");
        }
        // InvalidOperationException is how the JSON reader refuses an escape that is half of a surrogate pair.
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or FormatException or InvalidOperationException)
        {
            var cause = Directory.Exists(path) ? "it is a directory." : error.Message;
            problems.Add($"The settings file {file} cannot be read: {cause}");
        }
        return [];
    }

    private static List<Assignment> Read(JsonElement root, string file, List<string> problems)
    {
        List<Assignment> assignments = [];
        foreach (var property in root.EnumerateObject())
        {
            var origin = $"{UserText.Quote(property.Name)} in {file}";
            var setting = SettingTable.All.FirstOrDefault(setting => setting.Name == property.Name);
            if (setting is null)
                problems.Add(SettingTable.Unknown(origin, property.Name, known => $"\"{known.Name}\""));
            else if (setting == SettingTable.File)
                problems.Add($"{origin} is not allowed: one settings file cannot name another.");
            else if (assignments.Exists(earlier => earlier.Setting == setting))
                problems.Add($"{origin} is given more than once.");
            else if (property.Value.ValueKind is JsonValueKind.Object or JsonValueKind.Array or JsonValueKind.Null)
                problems.Add($"{origin} must be a string, a number, true or false. Leave it out for the default.");
            else
                assignments.Add(new Assignment(setting, property.Value.ToString(), origin));
        }
        return assignments;
    }

    /// <summary>
    /// JSON starts with an ASCII character, so zero bytes reveal UTF-16 and UTF-32 even without a byte-order mark.
    /// </summary>
    private static string Decode(byte[] bytes)
    {
        Encoding encoding = bytes switch
        {
            [0xFF, 0xFE, 0, 0, ..] or [not 0, 0, 0, 0, ..] => new UTF32Encoding(bigEndian: false, false, true),
            [0, 0, ..] => new UTF32Encoding(bigEndian: true, false, true),
            [0xFF, 0xFE, ..] or [_, 0, ..] => new UnicodeEncoding(bigEndian: false, false, true),
            [0xFE, 0xFF, ..] or [0, ..] => new UnicodeEncoding(bigEndian: true, false, true),
            _ => new UTF8Encoding(false, true),
        };
        try
        {
            return encoding.GetString(bytes).TrimStart('\uFEFF');
        }
        catch (DecoderFallbackException error)
        {
            // A guess at a legacy code page could name another directory than the user meant.
            var line = 1 + bytes.Take(error.Index).Count(value => value == '\n');
            throw new FormatException(
                $"line {line} is not {encoding.WebName.ToUpperInvariant()} text. Save the file as UTF-8.", error);
        }
    }
}
