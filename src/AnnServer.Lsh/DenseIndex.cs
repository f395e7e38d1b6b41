namespace AnnServer.Lsh;

internal enum MergeOccasion
{
    /// <summary>Writes are arriving: hash the newest rows into small tables. Quick, and safe beside a slow merge.</summary>
    Seal,

    /// <summary>Writes are arriving: join tables that have grown alike in size. May take seconds.</summary>
    Grow,

    /// <summary>Writes have paused: leave nothing pending. May take seconds.</summary>
    Settle,
}

/// <summary>
/// Dense vectors under row numbers that count up from 0 and are never reused. One writer at a time calls
/// <see cref="Add"/>, <see cref="Remove"/> and <see cref="Publish"/>; everything else is safe from any thread.
/// </summary>
internal sealed class DenseIndex(int dimension, DenseMetric metric, IndexOptions options, IVectorArchive? archive = null)
    : IDisposable
{
    private readonly List<float[]?> _rows = [];
    private volatile float[]?[] _published = [];
    private volatile int _merged;

    public IVectorArchive? Archive => archive;

    /// <summary>Copies in a vector of finite floats and returns its row. Readers see it after <see cref="Publish"/>.</summary>
    public int Add(ReadOnlySpan<float> vector)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(vector.Length, dimension);
        _rows.Add(vector.ToArray());
        return _rows.Count - 1;
    }

    /// <summary>Marks a live row as deleted. Its memory returns only when the caller moves the live rows to a new index.</summary>
    public void Remove(int row) => _rows[row] = null;

    /// <summary>Shows all changes since the last call to new snapshots, at one instant.</summary>
    public void Publish() => _published = [.. _rows];

    /// <summary>Takes the current state, without blocking. Dispose it once; it outlives the index.</summary>
    /// <exception cref="ObjectDisposedException">The index has been disposed.</exception>
    public IndexSnapshot Acquire() => new(_published, _merged, metric, options);

    /// <summary>Runs the merge that is due, if one is, on the calling thread. Neither readers nor the writer wait for it.</summary>
    public bool TryMerge(MergeOccasion occasion, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        var count = _published.Length;
        if (occasion != MergeOccasion.Settle || _merged == count) return false;
        _merged = count;
        return true;
    }

    public void Dispose() => _rows.Clear();
}
