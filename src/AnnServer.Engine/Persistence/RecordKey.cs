namespace AnnServer.Engine.Persistence;

/// <summary>
/// A point is stored as several records, so that changing one part does not rewrite the others. The main record's key is the id.
/// Any other's is the id, a byte that is never in UTF-8, and the number of the part.
/// </summary>
internal static class RecordKey
{
    public const int SuffixBytes = 2;

    /// <summary>The unnamed vector, and the metadata as it was when that was written.</summary>
    public const int Main = -1;

    /// <summary>The metadata, where there is no main record or it has changed since. Higher numbers are named vectors.</summary>
    public const int Metadata = 0;

    private const byte Separator = 0xFF;

    public static ReadOnlySpan<byte> Of(ReadOnlySpan<byte> id, int part) =>
        part == Main ? id : (byte[])[.. id, Separator, (byte)part];

    public static ReadOnlySpan<byte> IdOf(ReadOnlySpan<byte> key) => key is [.., Separator, _] ? key[..^SuffixBytes] : key;

    public static int PartOf(ReadOnlySpan<byte> key) => key is [.., Separator, var part] ? part : Main;
}
