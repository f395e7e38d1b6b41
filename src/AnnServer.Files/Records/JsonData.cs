using System.Runtime.InteropServices;
using System.Text.Json;
using AnnServer.Files.Text;

namespace AnnServer.Files.Records;

/// <summary>Reads data of a known kind from one JSON value.</summary>
internal static class JsonData
{
    /// <param name="scratch">Overwritten.</param>
    public static Data Parse(JsonElement value, DataKind kind, VectorMaker vectors, List<float> scratch)
    {
        if (kind == DataKind.Text || value.ValueKind == JsonValueKind.String)
            return TextData.Parse(JsonValues.ToText(value), kind, vectors, scratch);
        if (kind == DataKind.Sparse) return new() { Sparse = JsonValues.ToSparse(value) };
        IEnumerable<JsonElement> items = value.ValueKind == JsonValueKind.Array ? value.EnumerateArray() : [value];
        if (kind == DataKind.Tokens)
            return new() { Tokens = new() { Tokens = { items.Select(JsonValues.ToValue).Select(TextData.ToToken) } } };
        scratch.Clear();
        foreach (var item in items) scratch.Add(JsonValues.ToCoordinate(item));
        return vectors.Make(CollectionsMarshal.AsSpan(scratch), kind);
    }
}
