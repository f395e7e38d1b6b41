using System.Buffers;
using AnnServer.Storage.Files;

namespace AnnServer.Storage.Records;

/// <summary>
/// Reads the records of a flushed range in order, checking each. FASTER's own iterator trusts the lengths that it finds, so one
/// damaged byte can send it outside its buffer or past good records.
/// </summary>
internal sealed class RecordScanner(SegmentFiles files, int pageBits, long begin, long end) : IDisposable
{
    private const int ReadBytes = 128 << 10;

    private byte[] _buffer = ArrayPool<byte>.Shared.Rent(ReadBytes);
    private long _bufferAddress = begin;
    private int _bufferLength;

    /// <summary>The end of the last record that was returned.</summary>
    public long Position { get; private set; } = begin;

    private int PageBytesLeft => (1 << pageBits) - (int)(Position & ((1 << pageBits) - 1));

    /// <summary>The record is valid until the next call.</summary>
    public bool TryNext(out RecordImage record)
    {
        record = default;
        if (Position >= end)
            return false;

        var start = Position;
        var padding = SkipPadding();
        var bytes = Fetch(sizeof(long));
        for (var size = RecordImage.Measure(bytes); size < 0 || size > bytes.Length; size = RecordImage.Measure(bytes))
        {
            if (size < 0 || size > Math.Min(PageBytesLeft, end - Position))
                throw files.Damage(Position, "is not the start of a record");
            bytes = Fetch(size);
        }

        record = new RecordImage(Position, bytes);
        if (!record.IsIntact)
            throw files.Damage(Position, "fails its checksum");

        // A page is left unfilled only for a record that does not fit in it.
        if (record.Size <= padding)
            throw files.Damage(start, "has been erased");
        Position += record.Size;
        return true;
    }

    public void Dispose() => ArrayPool<byte>.Shared.Return(_buffer);

    private int SkipPadding()
    {
        if (Fetch(sizeof(long))[..sizeof(long)].ContainsAnyExcept((byte)0))
            return 0;
        var start = Position;
        var padding = PageBytesLeft;
        while (Position < start + padding)
        {
            var bytes = Fetch(sizeof(long));
            if (start + padding >= end || bytes.ContainsAnyExcept((byte)0))
                throw files.Damage(start, "has been erased");
            Position += bytes.Length;
        }

        return padding;
    }

    // At least the given number of bytes from the position on, and none beyond its page or the range.
    private ReadOnlySpan<byte> Fetch(int count)
    {
        if (Position + count > _bufferAddress + _bufferLength)
        {
            if (count > _buffer.Length)
            {
                ArrayPool<byte>.Shared.Return(_buffer);
                _buffer = ArrayPool<byte>.Shared.Rent(count);
            }

            _bufferAddress = Position;
            _bufferLength = (int)Math.Min(Math.Min(_buffer.Length, PageBytesLeft), end - Position);
            files.Read(Position, _buffer.AsSpan(0, _bufferLength));
        }

        return _buffer.AsSpan((int)(Position - _bufferAddress).._bufferLength);
    }
}
