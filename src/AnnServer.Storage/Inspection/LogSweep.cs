using System.Buffers.Binary;
using AnnServer.Storage.Batches;
using AnnServer.Storage.Log;
using AnnServer.Storage.Records;

namespace AnnServer.Storage.Inspection;

/// <summary>Reads the write log without FASTER, and goes on past damage, which shows as a gap in the entries' numbers.</summary>
/// <param name="start">Null if the manifest is lost. Then the log is read from its first file.</param>
/// <param name="end">Null if the commit file is lost. Then the log is read as far as its batches are whole.</param>
/// <param name="onChunk">Gets each intact run of operations, in order.</param>
/// <param name="onGap">Gets a finding wherever operations are lost.</param>
internal sealed class LogSweep(
    SegmentReader files, LogPosition? start, LogPosition? end, Action<byte[]> onChunk, Action<string> onGap)
{
    private readonly List<byte[]> _chunks = [];
    private long? _sequence = start?.Sequence;
    private long _position = Math.Max(start?.Address ?? 0, RecordFiles.FirstAddress);
    private byte[]? _chunk;
    private int _filled;

    // After a gap, the first entry may be the middle of a chunk.
    private bool _mayBeMidChunk = start is null;

    public void Run(CancellationToken cancellation)
    {
        files.VisitPages(_position, end?.Address ?? long.MaxValue, SweepPage, cancellation);
        if (end is not { } last)
            return;
        if ((_sequence ?? 0) < last.Sequence)
            Lose(Math.Max(last.Address, _position + 1), last.Sequence + 1);
        else if (_sequence > last.Sequence || _chunk is not null || _chunks.Count > 0)
            Break(files.Describe(_position - sizeof(int), _position, "should end the last committed batch, and do not"));
    }

    private void SweepPage(long address, ReadOnlyMemory<byte> page)
    {
        for (var offset = 0; offset + sizeof(int) <= page.Length;)
        {
            var length = BinaryPrimitives.ReadInt32LittleEndian(page.Span[offset..]);
            var body = page[(offset + sizeof(int))..];
            if (length > sizeof(long) && length <= body.Length && CanComeNext(body.Span) &&
                LogEntry.Parse(body[..length]) is { } entry)
            {
                var size = sizeof(int) + ((length + 3) & ~3);
                Add(entry, address + offset, address + offset + size);
                offset += size;
            }
            else
            {
                offset += sizeof(int);
            }
        }
    }

    // Spares nearly all checksums during the search through damage.
    private bool CanComeNext(ReadOnlySpan<byte> body) =>
        BinaryPrimitives.ReadInt64LittleEndian(body) - (_sequence ?? 0) is > 0 and < 1L << 48;

    private void Add(LogEntry entry, long address, long next)
    {
        if (_sequence is not null && entry.Sequence != _sequence + 1)
            Lose(Math.Max(address, _position + 1), entry.Sequence);
        _sequence = entry.Sequence;
        _position = next;
        if (_chunk is not null && entry.ChunkBytesLeft != _chunk.Length - _filled)
            Break(files.Describe(address, next, "do not continue the entry before"));
        if (_chunk is null)
        {
            _chunk = new byte[entry.ChunkBytesLeft];
            _filled = 0;
        }
        entry.Piece.CopyTo(_chunk.AsMemory(_filled));
        _filled += entry.Piece.Length;
        if (_filled < _chunk.Length && !entry.EndsBatch)
            return;

        if (_filled == _chunk.Length && Operation.AreWellFormed(_chunk))
            _chunks.Add(_chunk);
        else if (!_mayBeMidChunk)
            Break(files.Describe(address, next, "end a malformed batch"));
        _chunk = null;
        _mayBeMidChunk = false;
        if (entry.EndsBatch)
            Flush();
    }

    private void Lose(long until, long nextSequence)
    {
        var first = (_sequence ?? 0) + 1;
        var last = nextSequence - 1;
        var entries = first == last ? $"entry {first}" : $"entries {first} to {last}";
        Break(files.Describe(_position, until, $"should hold {entries} of the write log, and are damaged"));
    }

    private void Break(string finding)
    {
        Flush();
        _chunk = null;
        _mayBeMidChunk = true;
        onGap(finding);
    }

    private void Flush()
    {
        _chunks.ForEach(onChunk);
        _chunks.Clear();
    }
}
