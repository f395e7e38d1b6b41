namespace AnnServer.Storage.Files;

/// <summary>
/// A file that holds nothing but room. No other program can take that room, so it is there for deletes, compaction and
/// checkpoints when the disk has none. Thread-safe.
/// </summary>
internal sealed class Reserve(DataDirectory directory) : IDisposable
{
    public const string Name = "reserve";

    // A file system may take a few blocks for its own records.
    private const int OverheadBytes = 16 << 10;

    private readonly Lock _gate = new();
    private OpenFile? _file;
    private long _wanted;

    // A copy of the directory may have a sparse file, so the first fill allocates all of it.
    private bool _isAllocated;
    private long _length = new FileInfo(directory.PathOf(Name)) is { Exists: true } found ? found.Length : 0;

    /// <summary>How far the file is from the size last asked for.</summary>
    public long Shortfall => Math.Max(0, Volatile.Read(ref _wanted) - Volatile.Read(ref _length));

    private OpenFile File => _file ??= OpenFile.Open(directory.PathOf(Name), FileMode.OpenOrCreate);

    /// <summary>Brings the file to this size, or as near as the disk allows.</summary>
    public bool TryResize(long bytes)
    {
        lock (_gate)
        {
            _wanted = bytes;
            Refill();
            return _length >= bytes;
        }
    }

    /// <summary>Takes back what was spent, as far as the disk allows.</summary>
    public void Refill()
    {
        lock (_gate)
        {
            if (_wanted == 0 || (_isAllocated && _length == _wanted) || TrySetLength(_wanted))
                return;
            var reachable = Math.Min(_wanted, _length + directory.Disk.FreeBytes(directory.Root));
            if (reachable > _length && !TrySetLength(reachable) && reachable - OverheadBytes > _length)
                TrySetLength(reachable - OverheadBytes);
        }
    }

    /// <summary>Runs a step that takes about this much room. While the disk is full, gives it some and runs it again.</summary>
    /// <param name="floor">What must be left of the reserve.</param>
    public bool TrySpend(long bytes, long floor, Action step)
    {
        if (TryRun(step))
            return true;

        // Under the lock, no refill takes the room back before the step has used it.
        lock (_gate)
        {
            var before = _length;
            while (_length > floor && TrySetLength(Math.Max(floor, _length - bytes)))
            {
                if (TryRun(step))
                    return true;
            }

            if (_length < before)
                Refill();
            return false;
        }
    }

    public void Dispose() => _file?.Dispose();

    private static bool TryRun(Action step)
    {
        try
        {
            step();
            return true;
        }
        catch (IOException error) when (Disk.IsFull(error))
        {
            return false;
        }
    }

    private bool TrySetLength(long length) => TryRun(() =>
    {
        if (length > _length || (!_isAllocated && length == _wanted && length > 0))
        {
            directory.Disk.Allocate(File, 0, length);
            _isAllocated = true;
        }

        directory.Disk.SetLength(File, length);
        _length = length;
    });
}
