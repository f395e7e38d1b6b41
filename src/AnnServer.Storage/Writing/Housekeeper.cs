using AnnServer.Storage.Checkpoints;
using AnnServer.Storage.Files;
using AnnServer.Storage.Records;

namespace AnnServer.Storage.Writing;

/// <summary>
/// Decides when to compact, when to checkpoint and when the disk is too full. It works on the committer's thread, in short steps,
/// so the records have a single writer and no rate of writing can outrun the cleaning.
/// </summary>
internal sealed class Housekeeper(DataDirectory directory, StoreOptions options, RecordStore records, Checkpointer checkpointer)
{
    // Dead bytes as a share of live ones.
    private const double StartCompactingAt = 0.6;
    private const double StopCompactingAt = 0.3;

    // At this pace, getting past records that are all live adds an eighth to the dead bytes.
    private const int BytesCompactedPerByteWritten = 8;

    // A batch is stored twice, in the log and as records, and small records are mostly overhead.
    private const int DiskBytesPerBatchByte = 4;

    private bool _isCompacting;
    private bool _isShortOfRoom;
    private long _debt;

    private long StepBytes => records.Files.Segments.SegmentBytes / 32;

    public long FreeBytes() => directory.Disk.FreeBytes(directory.Root);

    /// <summary>
    /// The refusal for batches of this many bytes, or null if they leave the reserve and room for a checkpoint.
    /// </summary>
    public DiskFullException? CheckRoom(long batchBytes, long freeBytes)
    {
        var needed = (batchBytes * DiskBytesPerBatchByte) + records.Files.IndexBytes;
        _isShortOfRoom = freeBytes - needed < options.ReservedDiskBytes;
        return _isShortOfRoom
            ? new DiskFullException(
                directory.Root, freeBytes, needed + Math.Min(options.ReservedDiskBytes, long.MaxValue - needed))
            : null;
    }

    /// <summary>Does the work that comes with having added this many bytes of records.</summary>
    public void AfterWriting(long bytes)
    {
        _debt = _isCompacting ? _debt + (bytes * BytesCompactedPerByteWritten) : 0;
        while (_debt >= StepBytes && TryCompact())
            _debt -= StepBytes;

        // Work that a visit has put off is not owed: paying it all at once would stall the writers.
        _debt %= StepBytes;
        UpdateCompacting();
        if (checkpointer.LoggedBytes >= Math.Max(options.Sizes.CheckpointBytes, 2 * records.Files.IndexBytes))
            checkpointer.Start();
    }

    /// <summary>Does one short step of compaction, if there is one to do now.</summary>
    public bool TryCompact()
    {
        UpdateCompacting();
        if (!_isCompacting || !records.TryCompact(StepBytes))
            return false;
        UpdateCompacting();
        if (checkpointer.FreeableBytes >= records.Files.IndexBytes)
            checkpointer.Start();
        return true;
    }

    /// <summary>Writes have paused: gives back the files that were not worth a checkpoint while they went on.</summary>
    public void AfterPause()
    {
        if (checkpointer.FreeableBytes > 0 ||
            checkpointer.LoggedBytes >= Math.Max(1L << options.Sizes.LogSegmentBits, records.Files.IndexBytes / 2))
        {
            checkpointer.Start();
        }
    }

    /// <summary>Leaves nothing for the next start to replay, unless the store has failed.</summary>
    public void Close()
    {
        checkpointer.Wait();
        if (!directory.Failure.IsSet && (checkpointer.LoggedBytes > 0 || checkpointer.FreeableBytes > 0))
            checkpointer.Start();
        checkpointer.Wait();
    }

    private void UpdateCompacting()
    {
        var (dead, live) = (records.Ledger.DeadBytes, _isShortOfRoom ? 0 : records.Ledger.LiveBytes);
        _isCompacting = _isCompacting
            ? dead > live * StopCompactingAt
            : dead > Math.Max(live * StartCompactingAt, records.Files.Segments.SegmentBytes / 4);
    }
}
