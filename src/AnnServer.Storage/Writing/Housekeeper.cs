using AnnServer.Storage.Checkpoints;
using AnnServer.Storage.Files;
using AnnServer.Storage.Records;
using Microsoft.Extensions.Logging;

namespace AnnServer.Storage.Writing;

/// <summary>
/// Decides when to compact and when to checkpoint. It works on the committer's thread, in short steps, so the records have a
/// single writer and no rate of writing can outrun the cleaning.
/// </summary>
internal sealed class Housekeeper(
    DataDirectory directory, StoreSizes sizes, RecordStore records, Checkpointer checkpointer, DiskRoom room, ILogger logger)
{
    // Dead bytes as a share of live ones.
    private const double StartCompactingAt = 0.6;
    private const double StopCompactingAt = 0.3;

    // Clearing out a dropped space rewrites all the others, which is not worth it for less.
    private const double ClearDroppedAt = 0.05;

    // At this pace, getting past records that are all live adds an eighth to the dead bytes.
    private const int BytesCompactedPerByteWritten = 8;

    // A put waits for this much compaction before it is refused. A delete waits for as much as it takes.
    private const int MaxStepsForPuts = 64;

    private bool _isCompacting;
    private bool _isShortOfRoom;
    private bool _hasRefused;
    private long _debt;
    private long _clearedDrops;
    private long _clearUntil;

    private long SegmentBytes => records.Files.Segments.SegmentBytes;

    private long StepBytes => SegmentBytes / 32;

    /// <summary>Wins room back until a batch fits, and takes it. No other batch may be waiting for its commit.</summary>
    public bool TryMakeRoom(Footprint footprint, Urgency urgency)
    {
        _isShortOfRoom = true;
        for (var steps = 0; !room.TryTake(footprint, urgency, room.FreeBytes()); steps++)
        {
            _isCompacting |= urgency != Urgency.Puts;
            var mayCompact = urgency != Urgency.Puts || steps < MaxStepsForPuts;
            var isWorthFreeing = checkpointer.FreeableBytes + checkpointer.FreeableLogBytes >= records.Files.IndexBytes;
            if ((isWorthFreeing && TryFreeFiles()) || (mayCompact && TryCompact()) || TryFreeFiles())
                continue;

            // A checkpoint that was under way may have ended since the last look.
            if (room.TryTake(footprint, urgency, room.FreeBytes()) || room.TryTakeAsLastResort(footprint, urgency))
                return true;
            if (!_hasRefused)
                logger.OutOfRoom(directory.Root);
            _hasRefused = true;
            return false;
        }

        return true;
    }

    public void NotePutsFit()
    {
        if (_hasRefused)
            logger.HasRoomAgain(directory.Root);
        _isShortOfRoom = _hasRefused = false;
    }

    /// <summary>Does the work that comes with having added this many bytes of records.</summary>
    public void AfterWriting(long bytes)
    {
        // The index may have grown, and with it what a checkpoint needs.
        room.TryKeepReserve();
        _debt = _isCompacting ? _debt + (bytes * BytesCompactedPerByteWritten) : 0;
        while (_debt >= StepBytes && TryCompact())
            _debt -= StepBytes;

        // Work that a visit has put off is not owed: paying it all at once would stall the writers.
        _debt %= StepBytes;
        UpdateCompacting();
        if (checkpointer.LoggedBytes >= Math.Max(sizes.CheckpointBytes, 2 * records.Files.IndexBytes))
            checkpointer.Start();
    }

    /// <summary>Does one short step of compaction, if there is one to do now.</summary>
    public bool TryCompact()
    {
        UpdateCompacting();
        if (!_isCompacting)
            return false;
        CompactionStep step;
        using (new ThreadPhase("Compact store"))
            step = records.Compact(StepBytes, room.CompactionFloor);
        if (step != CompactionStep.Done)
            return step == CompactionStep.OutOfRoom && TryFreeFiles();
        UpdateCompacting();
        if (checkpointer.FreeableBytes >= Math.Max(SegmentBytes, records.Files.IndexBytes))
            checkpointer.Start();
        return true;
    }

    /// <summary>Writes have paused: gives back the room that was not worth a checkpoint while they went on.</summary>
    public void AfterPause()
    {
        if (TryShrinkIndex() || checkpointer.FreeableBytes > 0 ||
            checkpointer.LoggedBytes >= Math.Max(1L << sizes.LogSegmentBits, records.Files.IndexBytes / 2))
        {
            checkpointer.Start();
        }

        if (records.Files.End > RecordFiles.FirstAddress)
            room.TryKeepReserve();
    }

    /// <summary>Leaves nothing for the next start to replay, unless the store has failed or has no room.</summary>
    public void Close()
    {
        checkpointer.Wait();
        if (!directory.Failure.IsSet && (checkpointer.LoggedBytes > 0 || checkpointer.FreeableBytes > 0))
            checkpointer.Start();
        checkpointer.Wait();
    }

    // Only an index that is large beside the live records is worth it, and then copying them costs about one checkpoint.
    private bool TryShrinkIndex()
    {
        var buckets = records.Files.BucketsFor(records.Ledger.LiveKeys);
        if (buckets * RecordFiles.BucketBytes >= records.Files.IndexBytes ||
            records.Ledger.LiveBytes > 4 * records.Files.IndexBytes)
        {
            return false;
        }

        checkpointer.Wait();
        var garbage = records.Files.IndexBytes + (2 * records.Files.Segments.PageBytes);
        if (!records.TryRebuild(buckets))
            return false;
        Garbage.Note(garbage);
        return true;
    }

    // Returns whether a checkpoint became durable.
    private bool TryFreeFiles()
    {
        var before = checkpointer.Durable;
        checkpointer.Wait();
        if (checkpointer.FreeableBytes + checkpointer.FreeableLogBytes > 0)
            checkpointer.Start();
        checkpointer.Wait();
        directory.Failure.ThrowIfSet();
        return checkpointer.Durable.Number != before.Number;
    }

    private void UpdateCompacting()
    {
        var ledger = records.Ledger;
        if (ledger.DroppedBytes - _clearedDrops > Math.Max(ledger.LiveBytes * ClearDroppedAt, SegmentBytes / 8))
        {
            _clearedDrops = ledger.DroppedBytes;
            _clearUntil = records.Files.End;
        }

        var isClearing = records.Files.Begin < _clearUntil;
        var live = _isShortOfRoom || isClearing ? 0 : ledger.LiveBytes;
        _isCompacting = _isCompacting || isClearing
            ? ledger.DeadBytes > live * StopCompactingAt
            : ledger.DeadBytes > Math.Max(live * StartCompactingAt, SegmentBytes / (_isShortOfRoom ? 8 : 4));
        if (!_isCompacting)
            _clearUntil = 0;
    }
}
