using System.Collections.Concurrent;

namespace AnnServer.Storage.Files;

/// <summary>
/// One long run of bytes, kept in numbered files of equal size so that its start can be given back. No read or write crosses from
/// one file into the next. Writes go to the page cache until <see cref="Sync"/>. Thread-safe.
/// </summary>
internal sealed class SegmentFiles(DataDirectory directory, string prefix, int segmentBits) : IDisposable
{
    private readonly ConcurrentDictionary<long, OpenFile> _files = new();
    private readonly HashSet<OpenFile> _unsynced = [];
    private readonly Lock _gate = new();
    private bool _hasNewName;

    public long SegmentBytes => 1L << segmentBits;

    /// <summary>
    /// Opens the files that hold a range which is known to be durable, and discards all else that a crash left behind.
    /// </summary>
    public void Open(long begin, long end)
    {
        var (first, last) = (begin >> segmentBits, (end - 1) >> segmentBits);
        for (var segment = first; segment <= last; segment++)
        {
            var file = _files[segment] = OpenFile.Open(DataDirectory.Require(directory.PathOf(prefix, segment)), FileMode.Open);
            var expected = Math.Min(SegmentBytes, end - (segment << segmentBits));
            if (file.Length < expected)
                throw new DataDamagedException(file.Path, $"it was cut from {expected} bytes to {file.Length}");
            if (file.Length > expected)
                RandomAccess.SetLength(file.Handle, expected);
        }

        foreach (var stray in directory.NumbersOf(prefix).Where(segment => segment < first || segment > last))
            directory.Disk.Delete(directory.PathOf(prefix, stray));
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
        var segment = address >> segmentBits;
        lock (_gate)
        {
            if (!_files.TryGetValue(segment, out var file))
            {
                file = _files[segment] = OpenFile.Open(directory.PathOf(prefix, segment), FileMode.Create);
                _hasNewName = true;
            }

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
            (files, hasNewName, _hasNewName) = ([.. _unsynced], _hasNewName, false);
            _unsynced.Clear();
        }

        foreach (var file in files)
            directory.Disk.Sync(file);
        if (hasNewName)
            directory.Disk.SyncDirectory(directory.Root);
    }

    /// <summary>Deletes the files that lie wholly before an address, up to which all has been synced.</summary>
    public void DeleteBefore(long address)
    {
        foreach (var segment in _files.Keys.Where(segment => segment < address >> segmentBits))
        {
            if (_files.TryRemove(segment, out var file))
            {
                file.Dispose();
                directory.Disk.Delete(file.Path);
            }
        }
    }

    public DataDamagedException Damage(long address, string problem, Exception? cause = null) =>
        new(directory.PathOf(prefix, address >> segmentBits), $"the data at byte {OffsetOf(address)} {problem}", cause);

    public void Dispose()
    {
        foreach (var file in _files.Values)
            file.Dispose();
    }

    private long OffsetOf(long address) => address & (SegmentBytes - 1);
}
