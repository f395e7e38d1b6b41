using AnnServer.Engine.Persistence;

namespace AnnServer.Engine.Backup;

internal enum FrameKind : byte
{
    /// <summary>
    /// A collection's number of points (8 bytes), and its <see cref="CatalogueEntry"/>. These frames come first.
    /// </summary>
    Collection = 1,

    /// <summary>The collection's place among them (4), then a <see cref="PointRun"/>.</summary>
    Points = 2,

    /// <summary>Empty, and last.</summary>
    End = 3,
}

/// <summary>A collection as a backup lists it.</summary>
internal sealed record BackedUpCollection(CatalogueEntry Entry, long PointCount);

/// <summary>
/// A backup is one line of text, and then frames: the payload's length (4 bytes), the kind (1), the payload, and the CRC32C (4)
/// of everything so far but the earlier checksums. So a frame that is missing, repeated or out of place fails too.
/// </summary>
internal static class BackupFormat
{
    /// <summary>Format 2 adds to format 1 and changes nothing in it, so one reader serves both.</summary>
    public const int Version = 2;
    public const string SignaturePrefix = "annserver backup format ";
    public const int FrameHeaderBytes = 5;

    public const int MaxPayloadBytes = 8 << 20;
}
