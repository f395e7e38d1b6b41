using AnnServer.Storage.Batches;
using AnnServer.Storage.Files;
using FASTER.core;
using Microsoft.Extensions.Logging;

namespace AnnServer.Storage.Log;

/// <summary>The write log as a FasterLog in the data directory.</summary>
internal sealed class LocalWriteLog : IWriteLog
{
    public const string Prefix = "log";

    // FASTER's length, our header and checksum, and padding.
    private const int EntryOverheadBytes = 24;

    private readonly ILogger _logger;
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
        _logger = logger;

        // An entry cannot cross a page, so small pieces waste little at the end of one.
        _maxPieceBytes = 1 << (sizes.LogPageBits - 4);
        _commitFile = new CommitFile(directory, logger);
        _files = new SegmentFiles(directory, Prefix, sizes.LogSegmentBits, sizes.LogPageBits);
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

    public SegmentFiles Files => _files;

    public long BytesFor(EncodedBatch batch)
    {
        var entries = (batch.Length / _maxPieceBytes) + batch.Chunks.Count;
        var bytes = batch.Length + (entries * EntryOverheadBytes);

        // Each page's end can waste one entry's length.
        return bytes + (bytes / 8) + Math.Min(bytes, _maxPieceBytes + EntryOverheadBytes) + sizeof(long);
    }

    public void Replay(Action<EncodedBatch> apply)
    {
        if (_start == End)
            return;
        var position = _start with { Address = Math.Max(_start.Address, _log.BeginAddress) };
        using var entries = _log.Scan(position.Address, End.Address, scanBufferingMode: ScanBufferingMode.SinglePageBuffering);
        using var batch = new EncodedBatch();
        Span<byte> unfilled = [];
        var clock = new ProgressClock();
        var megabytes = (End.Address - _start.Address) >> 20;
        _logger.Replaying(0, megabytes);
        while (position.Sequence < End.Sequence)
        {
            var entry = ReadEntry(entries, ref position);
            if (unfilled.IsEmpty)
                unfilled = batch.Extend(entry.ChunkBytesLeft);
            if (entry.ChunkBytesLeft != unfilled.Length)
                throw _files.Damage(position.Address - 1, "ends an entry that does not continue the one before");
            entry.Piece.Span.CopyTo(unfilled);
            unfilled = unfilled[entry.Piece.Length..];
            if (!entry.EndsBatch)
                continue;
            if (!unfilled.IsEmpty || !batch.Chunks.All(chunk => Operation.AreWellFormed(chunk)))
                throw _files.Damage(position.Address - 1, "ends a malformed batch");
            apply(batch);
            batch.Clear();
            if (clock.IsDue())
                _logger.Replaying((position.Address - _start.Address) >> 20, megabytes);
        }

        if (batch.Length > 0)
            throw _files.Damage(position.Address - 1, "leaves a committed batch unfinished");
        if (position.Address < End.Address - sizeof(long))
            throw new DataDamagedException(_commitFile.Path, $"it ends the log at entry {End.Sequence}, but more follow");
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

    public void Dispose()
    {
        _log.Dispose();
        _commits.Dispose();
        _files.Dispose();
        _commitFile.Dispose();
    }

    private void Recover()
    {
        CommitFile.CheckCovers(_commitFile.Path, End, _start);
        _files.Open(_start.Address, End.Address);
        if (End.Sequence == 0)
            return;
        try
        {
            _log.Recover();
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // FASTER trusts the addresses in its metadata, so it may throw anything.
            throw new DataDamagedException(_commitFile.Path, "FASTER cannot read its latest commit", error);
        }

        _failure.ThrowIfSet();
        if (_log.TailAddress != End.Address)
            throw new DataDamagedException(_commitFile.Path, "FASTER does not accept its latest commit");
    }

    private LogEntry ReadEntry(FasterLogScanIterator entries, ref LogPosition position)
    {
        var sequence = position.Sequence + 1;
        LogEntry? entry;
        long address;
        long next;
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
