using System.Text.Json;

namespace AnnServer.Commands;

/// <summary>
/// Takes zero vectors under cosine out of points. Applications store them in Qdrant as placeholders, and AnnServer would
/// refuse the whole point for one.
/// </summary>
/// <param name="cosineNames">The vectors that use cosine, where "" is the unnamed one.</param>
internal sealed class ZeroVectors(IReadOnlySet<string> cosineNames)
{
    private static readonly JsonElement NoVectors = JsonElement.Parse("{}");

    /// <summary>Counts those that it takes out. A point that came without vectors gets an empty map of them.</summary>
    public PointPage.Entry Remove(PointPage.Entry point, ref long count)
    {
        if (point.Vector is not { } vectors) return point with { Vector = NoVectors };
        if (IsZero("", vectors))
        {
            count++;
            return point with { Vector = NoVectors };
        }

        if (vectors.ValueKind != JsonValueKind.Object) return point;
        var kept = vectors.EnumerateObject().Where(vector => !IsZero(vector.Name, vector.Value)).ToList();
        if (kept.Count == vectors.GetPropertyCount()) return point;
        count += vectors.GetPropertyCount() - kept.Count;
        return point with { Vector = JsonSerializer.SerializeToElement(kept.ToDictionary(one => one.Name, one => one.Value)) };
    }

    private bool IsZero(string name, JsonElement vector) =>
        vector.ValueKind == JsonValueKind.Array && cosineNames.Contains(name)
        && vector.EnumerateArray().All(value => value.ValueKind == JsonValueKind.Number && value.GetDouble() == 0);
}
