using AnnServer.Storage;
using AnnServer.Storage.Files;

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

    /// <summary>So many checkpoints would spend their time waiting for a real disk.</summary>
    public sealed class UnsyncedDisk : Disk
    {
        public override void Sync(OpenFile file)
        {
        }

        public override void SyncDirectory(string path)
        {
        }
    }
}
