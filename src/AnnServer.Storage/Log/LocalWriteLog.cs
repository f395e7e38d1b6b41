using AnnServer.Storage.Batches;
using AnnServer.Storage.Files;
using FASTER.core;
using Microsoft.Extensions.Logging;

namespace AnnServer.Storage.Log;

/// <summary>The write log as a FasterLog in the data directory.</summary>
internal sealed class LocalWriteLog : IWriteLog
{
    private readonly FailureLatch _failure;
    private readonly CommitFile _commitFile;
    private readonly SegmentFiles _files;
    private readonly CommitManager _commits;
    private readonly FasterLog _log;
    private readonly LogPosition _start;
    private readonly int _maxPieceBytes;

    /// <summary>Opens the log, of which only the part after <paramref name="start"/> is still needed.</summary>
    public LocalWriteLog(DataDirectory directory, StoreSizes sizes, LogPosition start, ILogger logger)
    {
        _failure = directory.Failure;
        _start = start;

        // An entry cannot cross a page, so small pieces waste little at the end of one.
        _maxPieceBytes = 1 << (sizes.LogPageBits - 4);
        _commitFile = new CommitFile(directory, logger);
        _files = new SegmentFiles(directory, "log", sizes.LogSegmentBits);
        _commits = new CommitManager(_commitFile, _files, _failure);
        _log = new FasterLog(new FasterLogSettings
        {
            LogDevice = new Device(_files, _failure),
            LogCommitManager = _commits,
            PageSizeBits = sizes.LogPageBits,
            MemorySizeBits = sizes.LogPageBits + 1,
            SegmentSizeBits = sizes.LogSegmentBits,
            TryRecoverLatest = false,
        });
        try
        {
            Recover();
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public LogPosition End => _commitFile.Latest.End;

    public void Replay(Action<EncodedBatch> apply)
    {
        if (_start == End)
            return;
        var position = _start with { Address = Math.Max(_start.Address, _log.BeginAddress) };
        using var entries = _log.Scan(position.Address, End.Address, scanBufferingMode: ScanBufferingMode.SinglePageBuffering);
        using var batch = new EncodedBatch();
        Span<byte> unfilled = [];
        while (position.Sequence < End.Sequence)
        {
            var entry = ReadEntry(entries, ref position);
            if (unfilled.IsEmpty)
                unfilled = batch.Extend(entry.ChunkBytesLeft);
            entry.Piece.Span.CopyTo(unfilled);
            unfilled = unfilled[entry.Piece.Length..];
            if (entry.EndsBatch)
            {
                apply(batch);
                batch.Clear();
            }
        }

        if (batch.Length > 0)
            throw _files.Damage(position.Address - 1, "leaves a committed batch unfinished");
    }

    public void Commit(IEnumerable<EncodedBatch> batches)
    {
        var sequence = End.Sequence;
        foreach (var batch in batches)
        {
            var batchBytesLeft = batch.Length;
            foreach (var chunk in batch.Chunks)
            {
                for (ReadOnlyMemory<byte> rest = chunk; !rest.IsEmpty;)
                {
                    var piece = rest[..Math.Min(rest.Length, _maxPieceBytes)];
                    batchBytesLeft -= piece.Length;
                    _log.Enqueue(new LogEntry(++sequence, rest.Length, EndsBatch: batchBytesLeft == 0, piece));
                    rest = rest[piece.Length..];
                }
            }
        }

        if (sequence == End.Sequence)
            return;
        _log.Commit(spinWait: false);
        _commits.Persist(sequence);
    }

    public void Trim(LogPosition position) => _files.DeleteBefore(position.Address);

    public void Dispose()
    {
        _log.Dispose();
        _commits.Dispose();
        _files.Dispose();
        _commitFile.Dispose();
    }

    private void Recover()
    {
        if (End.Sequence < _start.Sequence)
        {
            throw new DataDamagedException(
                _commitFile.Path, $"it ends the log at entry {End.Sequence}, but the checkpoint holds entry {_start.Sequence}");
        }

        _files.Open(_start.Address, End.Address);
        if (End.Sequence == 0)
            return;
        _log.Recover();
        _failure.ThrowIfSet();
        if (_log.TailAddress != End.Address)
            throw new DataDamagedException(_commitFile.Path, "FASTER does not accept its latest commit");
    }

    private LogEntry ReadEntry(FasterLogScanIterator entries, ref LogPosition position)
    {
        var sequence = position.Sequence + 1;
        LogEntry? entry;
        long address, next;
        try
        {
            entry = entries.GetNext(out var bytes, out var length, out address, out next)
                ? LogEntry.Parse(bytes.AsMemory(0, length))
                : null;
        }
        catch (Exception error) when (error is FasterException or EndOfStreamException)
        {
            throw _files.Damage(position.Address, $"should lead to entry {sequence}, but gives an impossible length", error);
        }

        _failure.ThrowIfSet();
        if (entry is not { } intact)
        {
            var place = Math.Min(Math.Max(address, position.Address), End.Address - 1);
            throw _files.Damage(place, $"should be entry {sequence}, but fails its checksum");
        }

        if (intact.Sequence != sequence)
            throw _files.Damage(position.Address, $"should lead to entry {sequence}, but entry {intact.Sequence} comes next");
        position = new LogPosition(next, sequence);
        return intact;
    }

    private sealed class Device(SegmentFiles files, FailureLatch failure) : SynchronousDevice(failure)
    {
        protected override void Write(long address, ReadOnlySpan<byte> bytes) => files.Write(address, bytes);

        protected override void Read(long address, Span<byte> target) => files.Read(address, target);
    }
}
