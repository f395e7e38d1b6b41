namespace AnnServer.Engine.Model;

/// <summary>One entry of a point's metadata, or of an object in it. The keys of either are distinct.</summary>
internal readonly record struct Field(string Key, Value Value);

/// <param name="Name">Empty for the unnamed vector, where that is allowed.</param>
/// <param name="Data">Null if the caller set no kind of data, which the engine refuses.</param>
internal readonly record struct NamedData(string Name, Data? Data);

/// <summary>
/// In a request, the engine borrows the memory until the call completes. In a reply, the caller owns it, and a part that was not
/// asked for is null or empty.
/// </summary>
/// <param name="Data">The unnamed vector.</param>
internal readonly record struct Point(string Id, Data? Data, IReadOnlyList<Field> Metadata)
{
    /// <summary>The named vectors that it has. Their names are distinct.</summary>
    public IReadOnlyList<NamedData> Vectors
    {
        get => field ?? [];
        init;
    }

    /// <summary>In RFC 3339, as it was written. Null for never.</summary>
    public string? ExpiresAt { get; init; }

    public bool HasOnlyId => Data is null && Metadata.Count == 0 && Vectors.Count == 0 && ExpiresAt is null;

    /// <param name="vector">Empty for the unnamed one.</param>
    public Data? DataOf(string vector) => vector is "" ? Data : Vectors.FirstOrDefault(named => named.Name == vector).Data;
}
