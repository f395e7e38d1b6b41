namespace AnnServer.Storage;

internal sealed record StoreOptions
{
    /// <summary>Puts are refused when they would leave less than this free, so that deletes and compaction have room.</summary>
    public long ReservedDiskBytes { get; init; } = 256L << 20;
}
