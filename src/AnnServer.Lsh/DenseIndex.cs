using AnnServer.Lsh.Rows;
using AnnServer.Lsh.Tables;

namespace AnnServer.Lsh;

internal enum MergeOccasion
{
    /// <summary>Writes are arriving: encode the newest rows. Quick, and safe beside a slow merge.</summary>
    Seal,

    /// <summary>Writes are arriving: hash the sealed rows, and join segments that have grown alike in size. May take seconds.</summary>
    Grow,

    /// <summary>Writes have paused: leave nothing pending. May take seconds, on all cores.</summary>
    Settle,
}

/// <summary>
/// Dense vectors under row numbers that count up from 0 and are never reused. One writer at a time calls
/// <see cref="Add"/>, <see cref="Remove"/> and <see cref="Publish"/>; everything else is safe from any thread.
/// </summary>
internal sealed class DenseIndex : IDisposable
{
    /// <summary>Guards the vectors, the count of rows and the swap of the snapshot. Queries never take it.</summary>
    private readonly Lock _state = new();
    private readonly Lock _sealing = new();
    private readonly Lock _rebuilding = new();
    private readonly IndexContext _context;
    private readonly List<int> _removed = [];
    private VectorChunks _vectors;
    private volatile IndexSnapshot _current;
    private int _rowCount;
    private bool _isDisposed;

    /// <summary>The end of the rows that a slow merge is rebuilding, or 0. Guarded by the sealing lock.</summary>
    private int _claimedRows;

    public DenseIndex(int dimension, DenseMetric metric, IndexOptions options, IVectorArchive? archive = null)
    {
        _context = new(metric, options);
        _vectors = new(dimension, archive);
        _current = new(_context, _vectors, 0, DeletedRows.None, []);
    }

    /// <summary>Copies in a vector of finite floats and returns its row. Readers see it after <see cref="Publish"/>.</summary>
    public int Add(ReadOnlySpan<float> vector)
    {
        lock (_state)
        {
            ObjectDisposedException.ThrowIf(_isDisposed, this);
            ArgumentOutOfRangeException.ThrowIfNotEqual(vector.Length, _vectors.Dimension);
            if (!_vectors.HasRoomFor(_rowCount)) Replace(_vectors.WithRoomFor(_rowCount));
            vector.CopyTo(_vectors.Resident(_rowCount));
            return _rowCount++;
        }
    }

    /// <summary>Marks a live row as deleted. Its memory returns only when the caller moves the live rows to a new index.</summary>
    public void Remove(int row)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)row, (uint)_rowCount, nameof(row));
        _removed.Add(row);
    }

    /// <summary>Shows all changes since the last call to new snapshots, at one instant.</summary>
    public void Publish()
    {
        lock (_state) Swap(_rowCount, _current.Deleted.With(_removed), _current.Segments);
        _removed.Clear();
    }

    /// <summary>Takes the current state, without blocking. Dispose it once; it outlives the index.</summary>
    /// <exception cref="ObjectDisposedException">The index has been disposed.</exception>
    public IndexSnapshot Acquire()
    {
        while (true)
        {
            var snapshot = _current;
            if (snapshot.TryRetain()) return snapshot;

            // A swap publishes the new snapshot before it lets go of the old one.
            ObjectDisposedException.ThrowIf(snapshot == _current, this);
        }
    }

    /// <summary>Runs the merge that is due, if one is, on the calling thread. Neither readers nor the writer wait for it.</summary>
    public bool TryMerge(MergeOccasion occasion, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        if (occasion != MergeOccasion.Seal)
            lock (_rebuilding) return TryRebuild(occasion, cancellation);

        lock (_sealing)
        {
            using var snapshot = Acquire();
            if (MergePolicy.Seal(snapshot, _claimedRows, _context.SearchedSinceSeal) is not { } merge) return false;
            _context.SearchedSinceSeal = false;
            Run(merge, snapshot, threads: 1, cancellation);
            return true;
        }
    }

    public void Dispose()
    {
        lock (_state)
        {
            if (_isDisposed) return;
            _isDisposed = true;
            _current.Dispose();
            _vectors.Dispose();
        }
    }

    private bool TryRebuild(MergeOccasion occasion, CancellationToken cancellation)
    {
        IndexSnapshot snapshot;
        Merge? due;
        lock (_sealing)
        {
            // Tables that no query would use can wait for the pause, unless building them lets vectors leave memory.
            snapshot = Acquire();
            due = occasion == MergeOccasion.Settle ? MergePolicy.Settle(snapshot)
                : _context.SearchedSinceGrow || snapshot.Vectors.HasArchive ? MergePolicy.Grow(snapshot)
                : null;
            _claimedRows = due?.Rows.End ?? 0;
        }

        try
        {
            if (due is not { } merge) return false;
            _context.SearchedSinceGrow = false;
            Run(merge, snapshot, occasion == MergeOccasion.Settle ? Environment.ProcessorCount : Environment.ProcessorCount / 4, cancellation);
            return true;
        }
        finally
        {
            snapshot.Dispose();
            lock (_sealing) _claimedRows = 0;
        }
    }

    private void Run(Merge merge, IndexSnapshot snapshot, int threads, CancellationToken cancellation)
    {
        var source = new RowSource(snapshot.Vectors, snapshot.Deleted, merge.Rows, threads, cancellation);
        var earlier = snapshot.Segments.LastOrDefault(segment => segment.Rows.End <= merge.Rows.Start);
        using var built = merge.IsHashed
            ? SegmentBuilder.BuildHashed(source, _context.Metric, _context.Options)
            : SegmentBuilder.BuildFlat(source, earlier?.Frame ?? SegmentBuilder.FitFrame(source, _context.Metric, _context.Options));

        // A row leaves the archive just before its removal is published. Until then, tables without it would hide a live point.
        var published = () => source.Vanished.TrueForAll(row => _current.Deleted.Contains(merge.Rows.Start + row));
        if (!SpinWait.SpinUntil(published, TimeSpan.FromSeconds(5))) throw new StaleSnapshotException();

        lock (_state)
        {
            ObjectDisposedException.ThrowIf(_isDisposed, this);
            if (merge is { IsHashed: true, Rows.Start: 0 } && _vectors.HasArchive) Replace(_vectors.ArchivedBelow(merge.Rows.End));
            var segments = _current.Segments;
            Swap(
                _current.RowCount,
                _current.Deleted,
                [.. segments.Where(old => old.Rows.End <= merge.Rows.Start), built, .. segments.Where(old => old.Rows.Start >= merge.Rows.End)]);
        }
    }

    private void Replace(VectorChunks vectors)
    {
        _vectors.Dispose();
        _vectors = vectors;
    }

    private void Swap(int rowCount, DeletedRows deleted, Segment[] segments)
    {
        ObjectDisposedException.ThrowIf(_isDisposed, this);
        var old = _current;
        _current = new(_context, _vectors, rowCount, deleted, segments);
        old.Dispose();
    }
}
