namespace AnnServer.Engine.Model;

[Flags]
internal enum Parts
{
    None = 0,

    /// <summary>The unnamed vector and the named ones.</summary>
    Data = 1,

    /// <summary>With the expiry time.</summary>
    Metadata = 2,
    All = Data | Metadata,
}

/// <summary>What a reply carries beside a point's id. The default is nothing.</summary>
internal readonly record struct PartChoice(Parts Parts)
{
    /// <summary>Narrows the metadata to these top-level keys. Null for all.</summary>
    public IReadOnlySet<string>? MetadataKeys { get; init; }

    /// <summary>Narrows the data to the vectors with these names. Null for all.</summary>
    public IReadOnlySet<string>? Vectors { get; init; }

    public bool HasMetadata => Parts.HasFlag(Parts.Metadata);

    public static implicit operator PartChoice(Parts parts) => new(parts);

    public static PartChoice OnlyVector(string name) => new(Parts.Data) { Vectors = new HashSet<string> { name } };

    public bool HasVector(string name) => Parts.HasFlag(Parts.Data) && (Vectors?.Contains(name) ?? true);
}
