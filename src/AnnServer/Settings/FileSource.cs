using System.Text.Json;
using AnnServer.Engine;

namespace AnnServer.Settings;

/// <summary>Settings in a JSON object, with comments and trailing commas allowed.</summary>
internal static class FileSource
{
    private const string Example = """{ "data": "/var/lib/annserver", "grpc-port": 7410 }""";

    /// <summary>The usual shortening would cut off the file's own name.</summary>
    private const int MaxShownPath = 4096;

    public static List<Assignment> Read(string path, List<string> problems)
    {
        var file = UserText.Quote(path, MaxShownPath);
        try
        {
            using var document = JsonText.ParseLeniently(File.ReadAllBytes(path));
            if (document.RootElement.ValueKind == JsonValueKind.Object) return Read(document.RootElement, file, problems);
            problems.Add($"The settings file {file} must hold one JSON object, such as {Example}.");
        }
        catch (JsonException error)
        {
            problems.Add($"The settings file {file} is not valid JSON at {error.Place()}. It must look like {Example}.");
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
}
