using AnnServer.Storage.Files;

namespace AnnServer.Storage;

internal sealed record StoreOptions
{
    /// <summary>A commit is then not durable: see <see cref="Log.ExternalWriteLog"/>.</summary>
    public bool HasExternalLog { get; init; }

    /// <summary>Tests shrink these, so that a few kilobytes reach eviction, compaction and checkpoints.</summary>
    public StoreSizes Sizes { get; init; } = new();

    /// <summary>Tests replace this, to watch and to fail I/O.</summary>
    public Disk Disk { get; init; } = new();
}

/// <summary>The page and segment sizes are part of the format: a directory must always be opened with the same ones.</summary>
internal sealed record StoreSizes
{
    /// <summary>A record must fit in a page. Two pages stay in memory.</summary>
    public int RecordPageBits { get; init; } = 23;

    public int RecordSegmentBits { get; init; } = 25;

    public int LogPageBits { get; init; } = 20;

    public int LogSegmentBits { get; init; } = 23;

    public long FirstIndexBuckets { get; init; } = 1 << 16;

    /// <summary>How much may be logged between checkpoints, and so how much a start after a crash replays.</summary>
    public long CheckpointBytes { get; init; } = 64 << 20;
}
