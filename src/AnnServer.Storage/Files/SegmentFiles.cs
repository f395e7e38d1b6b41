using System.Collections.Concurrent;

namespace AnnServer.Storage.Files;

/// <summary>
/// One long run of bytes, kept in numbered files of equal size so that its start can be given back. No read or write crosses from
/// one file into the next. Writes go to the page cache until <see cref="Sync"/>. Thread-safe.
/// </summary>
internal sealed class SegmentFiles(DataDirectory directory, string prefix, int segmentBits, int pageBits) : IDisposable
{
    private readonly ConcurrentDictionary<long, OpenFile> _files = new();
    private readonly HashSet<OpenFile> _unsynced = [];
    private readonly Lock _gate = new();
    private bool _hasNewName;
    private long _allocatedEnd;

    public long SegmentBytes => 1L << segmentBits;

    public long PageBytes => 1L << pageBits;

    /// <summary>The bytes at the start of the first file that count in its length, but take no room.</summary>
    public long HoleBytes { get; private set; }

    /// <summary>
    /// Opens the files that hold a range which is known to be durable, and discards all else that a crash left behind.
    /// </summary>
    public void Open(long begin, long end)
    {
        var first = begin >> segmentBits;
        var last = (end - 1) >> segmentBits;
        for (var segment = first; segment <= last; segment++)
        {
            var file = _files[segment] = OpenFile.Open(DataDirectory.Require(directory.PathOf(prefix, segment)), FileMode.Open);
            var expected = Math.Min(SegmentBytes, end - (segment << segmentBits));
            if (file.Length < expected)
                throw new DataDamagedException(file.Path, $"it was cut from {expected} bytes to {file.Length}");
            if (file.Length > expected)
                directory.Disk.SetLength(file, expected);
        }

        foreach (var stray in directory.NumbersOf(prefix).Where(segment => segment < first || segment > last))
            directory.Disk.Delete(directory.PathOf(prefix, stray));
        _allocatedEnd = end;
    }

    /// <summary>Takes room for all that lies before an address. One caller at a time.</summary>
    /// <param name="floor">What must be left of the directory's reserve, which is drawn on if the disk is full.</param>
    public bool TryAllocate(long end, long floor)
    {
        // In steps, so that small writes seldom make the call.
        var step = SegmentBytes / 32;
        while (_allocatedEnd < end)
        {
            var start = _allocatedEnd;
            var length = Math.Min(((end + step - 1) / step * step) - start, SegmentBytes - OffsetOf(start));
            if (!TryAllocate(start, length, floor))
                return false;
            _allocatedEnd += length;
        }

        return true;
    }

    /// <summary>Fills <paramref name="target"/>, with zeros where the file has ended or is gone.</summary>
    public void Read(long address, Span<byte> target)
    {
        var count = 0;
        try
        {
            if (_files.TryGetValue(address >> segmentBits, out var file))
                count = directory.Disk.Read(file, target, OffsetOf(address));
        }
        catch (ObjectDisposedException)
        {
            // The file was deleted between the look-up and the read.
        }
        catch (IOException error)
        {
            throw Damage(address, $"cannot be read ({error.Message})", error);
        }

        target[count..].Clear();
    }

    public void Write(long address, ReadOnlySpan<byte> bytes)
    {
        lock (_gate)
        {
            var file = FileAt(address);
            directory.Disk.Write(file, bytes, OffsetOf(address));
            _unsynced.Add(file);
        }
    }

    /// <summary>
    /// Makes durable what has been written, and the names of new files. One caller at a time; writes may go on.
    /// </summary>
    public void Sync()
    {
        OpenFile[] files;
        bool hasNewName;
        lock (_gate)
        {
            files = [.. _unsynced];
            hasNewName = _hasNewName;
            _hasNewName = false;
            _unsynced.Clear();
        }

        foreach (var file in files)
            directory.Disk.Sync(file);
        if (hasNewName)
            directory.Disk.SyncDirectory(directory.Root);
    }

    /// <summary>The room that <see cref="FreeBefore"/> gives back on moving from one address to another.</summary>
    public long FreeableBetween(long from, long to) => ((to >> pageBits) - (from >> pageBits)) << pageBits;

    /// <summary>Gives back the pages that lie wholly before an address, up to which all has been synced.</summary>
    public void FreeBefore(long address)
    {
        foreach (var segment in _files.Keys.Where(segment => segment < address >> segmentBits).Order())
        {
            if (_files.TryRemove(segment, out var file))
            {
                file.Dispose();
                directory.Disk.Delete(file.Path);
                HoleBytes = 0;
            }
        }

        // Recovery reads the page of that address from its start.
        var hole = OffsetOf(address) >> pageBits << pageBits;
        if (hole > HoleBytes && _files.TryGetValue(address >> segmentBits, out var first) && directory.Disk.TryPunch(first, hole))
            HoleBytes = hole;
    }

    public DataDamagedException Damage(long address, string problem, Exception? cause = null) =>
        new(directory.PathOf(prefix, address >> segmentBits), $"the data at byte {OffsetOf(address)} {problem}", cause);

    public void Dispose()
    {
        foreach (var file in _files.Values)
            file.Dispose();
    }

    private bool TryAllocate(long start, long length, long floor) =>
        directory.Reserve.TrySpend(length, floor, () => directory.Disk.Allocate(FileAt(start), OffsetOf(start), length));

    private OpenFile FileAt(long address)
    {
        var segment = address >> segmentBits;
        lock (_gate)
        {
            if (!_files.TryGetValue(segment, out var file))
            {
                file = _files[segment] = OpenFile.Open(directory.PathOf(prefix, segment), FileMode.Create);
                _hasNewName = true;
            }

            return file;
        }
    }

    private long OffsetOf(long address) => address & (SegmentBytes - 1);
}
