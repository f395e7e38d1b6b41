namespace AnnServer.Engine.Metadata;

/// <summary>
/// The first byte of a stored value. Metadata is stored as its fields one after another, each a framed UTF-8 key and a value.
/// </summary>
internal enum MetadataTag : byte
{
    /// <summary>Then framed UTF-8.</summary>
    Text = 1,

    /// <summary>Then 8 bytes, little-endian.</summary>
    Integer = 2,

    /// <summary>Then the 8 bytes of a double, little-endian.</summary>
    Number = 3,
    False = 4,
    True = 5,

    /// <summary>Then a count, and that many values.</summary>
    List = 6,

    /// <summary>Then its fields, all in one frame.</summary>
    Object = 7,
    Null = 8,

    /// <summary>Then 8 bytes, little-endian.</summary>
    Unsigned = 9,
}
