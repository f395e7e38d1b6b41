using System.Text.Json;
using AnnServer.Files;

namespace AnnServer.Commands;

/// <summary>A part of a JSON document that knows its place, and names it in whatever is wrong with it.</summary>
/// <param name="Path">As in changes[0].patch.</param>
internal sealed record JsonPart(JsonElement Json, string Path)
{
    /// <summary>Null if the object lacks the key.</summary>
    public JsonPart? this[string key] => Json.TryGetProperty(key, out var value) ? new(value, $"{Path}.{key}") : null;

    public IEnumerable<JsonPart> Items() => Json.ValueKind == JsonValueKind.Array
        ? Json.EnumerateArray().Select((item, index) => new JsonPart(item, $"{Path}[{index}]"))
        : throw Refuse("this must be a list.");

    public IEnumerable<(string Key, JsonPart Value)> Entries() => Json.ValueKind == JsonValueKind.Object
        ? Json.EnumerateObject().Select(entry => (entry.Name, new JsonPart(entry.Value, $"{Path}.{entry.Name}")))
        : throw Refuse("this must be an object.");

    /// <summary>A misspelt condition must not pass for no condition.</summary>
    public void Allow(params string[] keys)
    {
        if (Entries().Select(entry => entry.Key).Except(keys).FirstOrDefault() is { } unknown)
            throw Refuse($"there is no key {UserText.Quote(unknown)} here, only {string.Join(", ", keys)}.");
    }

    public bool Flag() =>
        Json.ValueKind is JsonValueKind.True or JsonValueKind.False ? Json.GetBoolean() : throw Refuse("this is true or false.");

    public T Read<T>(Func<JsonElement, T> read)
    {
        try
        {
            return read(Json);
        }
        catch (Exception error) when (error is BadFileException or CommandException)
        {
            // The advice on columns is for import.
            throw Refuse(error.Message.Replace(", or leave the column out with --ignore", "", StringComparison.Ordinal));
        }
    }

    public BadFileException Refuse(string problem) => new BadFileException(problem).At(Path);
}
