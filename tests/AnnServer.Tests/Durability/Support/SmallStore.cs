using AnnServer.Storage;

namespace AnnServer.Tests.Durability;

internal static class SmallStore
{
    /// <summary>A sixty-fourth of a real store's sizes, so that a few megabytes reach compaction and checkpoints.</summary>
    public static StoreSizes Sizes { get; } = new()
    {
        RecordPageBits = 17,
        RecordSegmentBits = 19,
        LogPageBits = 14,
        LogSegmentBits = 17,
        FirstIndexBuckets = 1 << 10,
        CheckpointBytes = 1 << 20,
    };
}
