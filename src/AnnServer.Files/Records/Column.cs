namespace AnnServer.Files.Records;

/// <summary>What a column's first values look like.</summary>
internal enum Content
{
    Missing,
    Number,
    Text,

    /// <summary>A list of numbers.</summary>
    Numbers,

    /// <summary>Any other list.</summary>
    Texts,
    Sparse,
    Other,
}

/// <summary>A column of a table, or a key of a JSON object.</summary>
/// <param name="Name">Empty if it has none.</param>
/// <param name="Index">From 0.</param>
internal sealed record Column(string Name, int Index, Content Content)
{
    /// <summary>A column that the first row does not have. In JSON Lines, a later row may.</summary>
    public static Column Absent(string name) => new(name, -1, Content.Missing);

    public bool IsAbsent => Index < 0;

    /// <summary>It is never taken for the id or the data.</summary>
    public bool IsOnlyMetadata { get; init; }

    /// <summary>Its numbers may be ids and not coordinates.</summary>
    public bool LooksLikeIds { get; init; }

    /// <summary>In metadata.</summary>
    public string Key => Name.Length > 0 || IsOnlyMetadata ? Name : $"column{Index + 1}";

    /// <summary>In messages.</summary>
    public string Label => Name.Length > 0 ? $"column {Index + 1} ({Quote(Name)})" : $"column {Index + 1}";

    public string ShortLabel => Name.Length > 0 ? Quote(Name) : Label;
}
