using AnnServer.Storage.Files;

namespace AnnServer.Storage.Inspection;

/// <summary>Receives what a file holds of one page, from this address on. The bytes are valid only during the call.</summary>
internal delegate void PageVisitor(long address, ReadOnlyMemory<byte> bytes);

/// <summary>Reads whatever is left of the log's or the records' files, and changes nothing.</summary>
internal sealed class SegmentReader(DataDirectory directory, string prefix, int segmentBits, int pageBits)
{
    private const int BlockBytes = 4096;

    private readonly long[] _segments =
        [.. directory.NumbersOf(prefix).Where(number => number < 1L << (48 - segmentBits)).Order()];

    public long PageBytes => 1L << pageBits;

    private long SegmentBytes => 1L << segmentBits;

    /// <summary>Names the files of a range that are missing or too short.</summary>
    public IEnumerable<string> CheckLengths(long begin, long end)
    {
        var next = begin >> segmentBits;
        var last = (end - 1) >> segmentBits;
        foreach (var segment in _segments.Where(segment => segment >= begin >> segmentBits && segment <= last).Append(last + 1))
        {
            if (segment > next)
                yield return $"{NameOf(next)}: it is missing" + (segment > next + 1 ? $", up to {NameOf(segment - 1)}" : "");
            next = segment + 1;
            if (segment > last)
                break;
            var length = LengthOf(segment);
            var expected = Math.Min(SegmentBytes, end - (segment << segmentBits));
            if (length < expected)
                yield return $"{NameOf(segment)}: it was cut from {expected} bytes to {length}";
        }
    }

    public void VisitPages(long begin, long end, PageVisitor visit, CancellationToken cancellation)
    {
        var buffer = new byte[PageBytes];
        foreach (var segment in _segments)
        {
            var start = segment << segmentBits;
            var stop = Math.Min(end, start + Math.Min(SegmentBytes, LengthOf(segment)));
            for (var address = Math.Max(begin, start); address < stop; address = NextPage(address))
            {
                cancellation.ThrowIfCancellationRequested();
                var bytes = buffer.AsMemory(0, (int)(Math.Min(stop, NextPage(address)) - address));
                Read(address, bytes.Span);
                visit(address, bytes);
            }
        }
    }

    /// <summary>Fills <paramref name="target"/>, with zeros for whatever is missing or cannot be read.</summary>
    public void Read(long address, Span<byte> target)
    {
        target.Clear();
        if (Array.BinarySearch(_segments, address >> segmentBits) < 0)
            return;
        using var file = OpenFile.OpenToRead(directory.PathOf(prefix, address >> segmentBits));
        if (TryRead(file, target, OffsetOf(address)))
            return;
        for (var done = 0; done < target.Length; done += BlockBytes)
            TryRead(file, target[done..Math.Min(done + BlockBytes, target.Length)], OffsetOf(address) + done);
    }

    public long NextPage(long address) => ((address >> pageBits) + 1) << pageBits;

    /// <summary>A finding about a range that is not empty.</summary>
    public string Describe(long begin, long end, string problem)
    {
        var first = begin >> segmentBits;
        var last = (end - 1) >> segmentBits;
        var until = $"{OffsetOf(end - 1)}" + (first == last ? "" : $" of {NameOf(last)}");
        return $"{NameOf(first)}: bytes {OffsetOf(begin)} to {until} {problem}";
    }

    private bool TryRead(OpenFile file, Span<byte> target, long offset)
    {
        try
        {
            directory.Disk.Read(file, target, offset);
            return true;
        }
        catch (IOException)
        {
            // The zeros then show as damage, so one bad sector costs only what it held.
            target.Clear();
            return false;
        }
    }

    private long LengthOf(long segment) => new FileInfo(directory.PathOf(prefix, segment)).Length;

    private string NameOf(long segment) => Path.GetFileName(directory.PathOf(prefix, segment));

    private long OffsetOf(long address) => address & (SegmentBytes - 1);
}
