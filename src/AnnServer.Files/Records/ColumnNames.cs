using System.Globalization;

namespace AnnServer.Files.Records;

/// <summary>The names that say what a column is for, in any letter case.</summary>
internal static class ColumnNames
{
    /// <summary>An export's own columns have a prefix, so that a user's column named expires_at deletes nothing.</summary>
    public const string Expiry = "annserver:expires_at";

    private const string VectorPrefix = "annserver:vector:";

    /// <summary>In an export, the column of the unnamed vector.</summary>
    public static string ForData(DataKind kind) => kind == DataKind.Dense ? "vector" : kind.ToString().ToLowerInvariant();

    /// <summary>In an export, the column of a named vector. The name is escaped, so that any table can hold it.</summary>
    public static string ForVector(string name) => VectorPrefix + Uri.EscapeDataString(name);

    /// <summary>The reverse of <see cref="ForVector"/>, or null for any other column.</summary>
    public static string? VectorIn(string column) =>
        column.StartsWith(VectorPrefix, StringComparison.Ordinal) ? Uri.UnescapeDataString(column[VectorPrefix.Length..]) : null;

    public static bool IsId(string name) => Is(name, "id", "_id");

    /// <summary>pandas' index, once it has been read back from a CSV file or written to Parquet.</summary>
    public static bool IsIndex(string name) =>
        Is(name, "Unnamed: 0", "__index_level_0__") || name.StartsWith("Unnamed: 0.", StringComparison.Ordinal);

    public static bool IsVector(string name) => Is(name, "vector", "vectors", "vec", "embedding", "embeddings", "emb");

    public static bool IsText(string name) => Is(name, "text", "document", "content", "body", "sentence");

    public static bool IsBits(string name) => Is(name, "bits");

    public static bool IsTokens(string name) => Is(name, "tokens");

    public static bool IsSparse(string name) => Is(name, "sparse");

    public static bool IsAxis(string name) => Is(name, "x", "y", "z");

    /// <summary>Numbers under these names are not coordinates.</summary>
    public static bool IsLabel(string name) =>
        Is(name, "label", "class", "target", "category", "cluster", "index") || IsId(name) || IsIndex(name)
        || name.EndsWith("_id", StringComparison.OrdinalIgnoreCase);

    /// <summary>The keys of an object under these names become metadata as they are.</summary>
    public static bool IsMetadata(string name) => Is(name, "metadata", "payload");

    public static bool IsKnown(string name) => IsId(name) || IsIndex(name) || IsVector(name) || IsText(name) || IsBits(name)
        || IsTokens(name) || IsSparse(name);

    /// <summary>The parts of a name such as dim_12, if it ends in a number.</summary>
    public static (string Stem, int Number)? Numbered(string name)
    {
        var stem = name.AsSpan().TrimEnd("0123456789");
        return int.TryParse(name.AsSpan(stem.Length), CultureInfo.InvariantCulture, out var number)
            ? (stem.ToString().ToUpperInvariant(), number)
            : null;
    }

    private static bool Is(string name, params ReadOnlySpan<string> names)
    {
        foreach (var known in names)
            if (name.Equals(known, StringComparison.OrdinalIgnoreCase)) return true;
        return false;
    }
}
