using AnnServer.Storage.Batches;
using AnnServer.Storage.Checkpoints;
using AnnServer.Storage.Files;
using AnnServer.Storage.Log;
using AnnServer.Storage.Records;

namespace AnnServer.Storage.Writing;

/// <summary>What some batches may add to the log and to the records, at most.</summary>
internal readonly record struct Footprint(long LogBytes, long RecordBytes)
{
    public long Bytes => LogBytes + RecordBytes;

    public static Footprint operator +(Footprint a, Footprint b) => new(a.LogBytes + b.LogBytes, a.RecordBytes + b.RecordBytes);
}

/// <summary>
/// Takes a batch's room on disk before any of it is written, so that a full disk refuses the batch and breaks nothing. It also
/// divides the directory's reserve, such that deleting never uses up what giving room back needs. The committer calls it.
/// </summary>
internal sealed class DiskRoom(DataDirectory directory, IWriteLog log, RecordStore records, Checkpointer checkpointer)
{
    private const int ManifestBytes = 16 << 10;

    // Puts leave this much to the volume's other users.
    private readonly long _margin = Math.Min(256L << 20, directory.Disk.TotalBytes(directory.Root) / 16);

    /// <summary>What compaction must leave of the reserve: room for a checkpoint, and for dropping a space.</summary>
    public long CompactionFloor => CheckpointBytes + (Page / 4);

    private long Page => records.Files.Segments.PageBytes;

    // The new index stands beside the old one, and what it is larger by never comes back.
    private long CheckpointBytes =>
        records.Files.ImageBytes + Math.Max(0, records.Files.ImageBytes - checkpointer.Durable.IndexSeal.Length) + ManifestBytes;

    // Compaction copies the live records of a page before that page can be given back.
    private long CopyingBytes => Math.Max(Page, records.Files.IndexBytes) + (Page / 8);

    private long DeletingBytes => (Page / 2) + Math.Min(records.Ledger.LiveBytes / 32, 8 * Page);

    public Footprint FootprintOf(EncodedBatch batch) => new(log.BytesFor(batch), records.BytesFor(batch));

    public long FreeBytes() => directory.Disk.FreeBytes(directory.Root);

    /// <summary>Brings the reserve to the size that the store now needs. False if the disk has too little for that.</summary>
    public bool TryKeepReserve()
    {
        // In steps, so that the file seldom changes.
        var step = Page / 8;
        return directory.Reserve.TryResize((CompactionFloor + CopyingBytes + DeletingBytes + step - 1) / step * step);
    }

    /// <summary>Takes the room for all the batches that are waiting to be committed, of which the last is this urgent.</summary>
    public bool TryTake(Footprint waiting, Urgency urgency, long freeBytes)
    {
        // What compaction has passed comes back with the next checkpoint, so that much of its share is as good as there.
        var passed = records.Files.Begin - ((checkpointer.Durable.Image?.Begin ?? 0) / Page * Page);
        return urgency switch
        {
            Urgency.Puts => freeBytes - waiting.Bytes >= _margin && TryKeepReserve() && TryTake(waiting, long.MaxValue),
            Urgency.Deletes => TryTake(waiting, CompactionFloor + Math.Max(0, CopyingBytes - passed)),
            _ => TryTake(waiting, floor: 0),
        };
    }

    /// <summary>When no room can be won back, a small delete may use compaction's share.</summary>
    public bool TryTakeAsLastResort(Footprint footprint, Urgency urgency) =>
        urgency == Urgency.Deletes && footprint.Bytes <= Page / 8 && TryTake(footprint, CompactionFloor);

    /// <summary>
    /// Recovery has just cut off what the batch took before, so this fails only if another program has taken that.
    /// </summary>
    public void TakeForReplay(EncodedBatch batch)
    {
        if (!records.Files.Segments.TryAllocate(records.Files.End + records.BytesFor(batch), floor: 0))
            throw new DiskFullException(directory.Root, "has no room to recover the latest writes. Free some space");
    }

    public DiskFullException Refusal(Footprint footprint, Urgency urgency)
    {
        var needed = footprint.Bytes + (urgency == Urgency.Puts ? _margin + directory.Reserve.Shortfall : 0);
        var advice = urgency == Urgency.Puts
            ? "Delete data or free some space; deletes are still accepted"
            : "Delete in smaller requests, or free some space";
        return new DiskFullException(
            directory.Root, $"has {FreeBytes() >> 20} MB free, and this write needs {(needed >> 20) + 1} MB. {advice}");
    }

    private bool TryTake(Footprint footprint, long floor) =>
        records.Files.Segments.TryAllocate(records.Files.End + footprint.RecordBytes, floor) &&
        log.Files.TryAllocate(Math.Max(log.End.Address, RecordFiles.FirstAddress) + footprint.LogBytes, floor);
}
