using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Rows;
using AnnServer.Lsh.Segments;
using AnnServer.Lsh.Tables;

namespace AnnServer.Lsh;

internal enum MergeOccasion
{
    /// <summary>Writes are arriving: keep the rows that queries must scan few, on a quarter of the cores.</summary>
    Grow,

    /// <summary>Writes have paused: leave nothing pending, on all cores.</summary>
    Settle,
}

/// <summary>
/// Points under row numbers that count up from 0 and are never reused. One writer at a time calls
/// <see cref="Add"/>, <see cref="Remove"/> and <see cref="Publish"/>; everything else is safe from any thread.
/// </summary>
internal sealed class PointIndex : IDisposable
{
    /// <summary>An index's first rows are scanned in full precision, until there are enough to fit a frame to.</summary>
    private const int LeastRowsToFit = 256;

    /// <summary>Guards the points, the open segment and the swap of the snapshot. Queries never take it.</summary>
    private readonly Lock _state = new();
    private readonly Lock _merging = new();
    private readonly IndexContext _context;
    private readonly List<int> _removed = [];
    private volatile IndexSnapshot _current;
    private volatile bool _isDisposed;
    private RowStore _points;
    private IOpenSegment? _open;
    private int _rowCount;

    /// <summary>Of the rows that were live at the last <see cref="Publish"/>.</summary>
    private long _totalLength;

    /// <summary>Where the last merge ended or will end. No open segment may reach across it.</summary>
    private int _mergedRows;

    /// <param name="space">What it holds.</param>
    /// <param name="options">With a family, if any, that suits the metric.</param>
    /// <param name="archive">Only for a space that <see cref="PointSpace.IsDirect"/>.</param>
    /// <param name="requestMerge">Called when queries, and not writes, have made a merge due.</param>
    public PointIndex(PointSpace space, IndexOptions options, IVectorArchive? archive = null, Action? requestMerge = null)
    {
        _context = new(options, requestMerge);
        _points = new(space, archive);
        _current = new(_context, _points, 0, DeletedRows.None, [], guaranteeTables: null);
    }

    /// <summary>The next merge, on either occasion, rebuilds everything that was hashed under other options.</summary>
    public void Configure(IndexOptions options) => _context.Options = options;

    /// <summary>Copies in a point and returns its row. Readers see it after <see cref="Publish"/>.</summary>
    public int Add(PointView point)
    {
        lock (_state)
        {
            ObjectDisposedException.ThrowIf(_isDisposed, this);
            if (_points.Append(_rowCount, point) is var grown && grown != _points) Replace(grown);
            return _rowCount++;
        }
    }

    /// <summary>
    /// Marks a live row as deleted. Its memory returns only when the caller moves the live rows to a new index.
    /// </summary>
    public void Remove(int row)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)row, (uint)_rowCount, nameof(row));
        _removed.Add(row);
    }

    /// <summary>Shows all changes since the last call to new snapshots, at one instant.</summary>
    /// <param name="isLoading">True when a merge will come before any query, so that encoding the new rows would be
    /// wasted.</param>
    public void Publish(bool isLoading = false)
    {
        lock (_state)
        {
            ObjectDisposedException.ThrowIf(_isDisposed, this);
            List<Segment> segments = [.. _current.Segments];
            List<Segment> made = [];
            try
            {
                var kind = IndexKinds.Claiming(_points.Space, _context.Options);
                if (!isLoading && (_points.Space.IsDirect || kind is not null)) EncodeNewRows(kind, segments, made);
                if (_points.Space.HasTerms) _totalLength = _current.TotalLength + LengthGained();
                Swap(_rowCount, _current.Deleted.With(_removed), [.. segments], _current.GuaranteeTables);
            }
            finally
            {
                foreach (var segment in made) segment.Dispose();
            }
        }

        _removed.Clear();
    }

    /// <summary>Takes the current state, without blocking. Dispose it once; it outlives the index.</summary>
    /// <exception cref="ObjectDisposedException">The index has been disposed.</exception>
    public IndexSnapshot Acquire()
    {
        while (true)
        {
            ObjectDisposedException.ThrowIf(_isDisposed, this);

            // This fails only if a swap has just freed the snapshot, and then there is a newer one.
            var snapshot = _current;
            if (snapshot.TryRetain()) return snapshot;
        }
    }

    /// <summary>
    /// Runs the merge that is due, if one is, on the calling thread. Neither readers nor the writer wait for it.
    /// </summary>
    public bool TryMerge(MergeOccasion occasion, CancellationToken cancellation)
    {
        lock (_merging)
        {
            cancellation.ThrowIfCancellationRequested();
            using var snapshot = TryClaim(occasion, out var rows);
            if (snapshot is null) return TryAddGuaranteeTables(occasion, cancellation);

            using var built = Build(new(SourceOf(snapshot, rows, occasion, cancellation), _context.Options, snapshot.Main));
            Install(built);
            return true;
        }
    }

    public void Dispose()
    {
        lock (_state)
        {
            if (_isDisposed) return;
            _isDisposed = true;
            CloseOpenSegment();
            _current.Dispose();
            _points.Dispose();
        }
    }

    private long LengthGained()
    {
        var added = Enumerable.Range(_current.RowCount, _rowCount - _current.RowCount);
        var removed = _removed.Distinct().Where(row => !_current.Deleted.Contains(row));
        return added.Sum(LengthOf) - removed.Sum(LengthOf);

        long LengthOf(int row) => _points.Resident(row).Length(_points.Space.Kind);
    }

    private void EncodeNewRows(IndexKind? kind, List<Segment> segments, List<Segment> made)
    {
        var start = Math.Max(_mergedRows, segments is [.., var last] ? last.Rows.End : 0);
        for (; start < _rowCount; start = made[^1].Rows.End)
        {
            if (_open is { IsFull: false } && segments is [.., { Options: null } open] && open.Rows == _open.Rows)
            {
                segments.RemoveAt(segments.Count - 1);
            }
            else
            {
                CloseOpenSegment();
                _open = kind?.Open(start) ?? (_current.Main ?? segments.LastOrDefault())?.OpenBehind(start);
                if (_open is null && _rowCount - start < LeastRowsToFit) return;
                _open ??= new OpenSegment(FitFrame(new(start, _rowCount)), start);
            }

            made.Add(_open.Extend(_points, _rowCount));
            segments.Add(made[^1]);
        }
    }

    private Frame FitFrame(RowRange rows)
    {
        var source = new RowSource(_points, DeletedRows.None, rows, 1, CancellationToken.None);
        var seed = _context.Options.Seed;
        return SketchSegmentBuilder.FitFrame(new(source, new(source.Space, largestNorm: 1, seed)), seed);
    }

    private IndexSnapshot? TryClaim(MergeOccasion occasion, out RowRange rows)
    {
        lock (_state)
        {
            // Tables that no query would use can wait for the pause, unless building them lets vectors leave memory.
            var due = occasion == MergeOccasion.Settle ? MergePolicy.Settle(_current)
                : _context.WasSearched || _points.HasArchive ? MergePolicy.Grow(_current)
                : MergePolicy.Outdated(_current);
            rows = due.GetValueOrDefault();
            if (due is null) return null;
            _context.WasSearched = false;
            _mergedRows = rows.End;
            CloseOpenSegment();
            return Acquire();
        }
    }

    private static RowSource SourceOf(
        IndexSnapshot snapshot, RowRange rows, MergeOccasion occasion, CancellationToken cancellation)
    {
        var threads = occasion == MergeOccasion.Settle ? Environment.ProcessorCount : Environment.ProcessorCount / 4;
        return new(snapshot.Points, snapshot.Deleted, rows, threads, cancellation);
    }

    private Segment Build(SegmentRequest request)
    {
        var source = request.Source;
        var built = IndexKinds.Build(request);

        // A row leaves the archive just before its removal is published. Until then, an index without it would hide a point.
        var isPublished = () => source.Vanished.TrueForAll(row => _current.Deleted.Contains(source.Range.Start + row));
        if (SpinWait.SpinUntil(isPublished, TimeSpan.FromSeconds(5))) return built;
        built.Dispose();
        throw new StaleSnapshotException();
    }

    private bool TryAddGuaranteeTables(MergeOccasion occasion, CancellationToken cancellation)
    {
        using var snapshot = Acquire();
        if (!_context.TableDemand.IsDue || snapshot is not { Main: { IsLearned: true } main, GuaranteeTables: null })
            return false;

        // The cells can go on serving these queries, so tables that do not fit are left until the demand has built up again.
        _context.TableDemand.Reset();
        var bytes = TableKind.MostBytes(snapshot.Space, main.Count, _points.HasArchive);
        if (Allowance.Current?.CanTake(2 * bytes + snapshot.MemoryBytes) == false) return false;

        var source = SourceOf(snapshot, main.Rows, occasion, cancellation);
        using var tables = Build(new(source, _context.Options with { Family = null, Tables = null, HashesPerTable = null }, null)
        {
            MustBeRandom = true,
        });
        lock (_state)
        {
            ObjectDisposedException.ThrowIf(_isDisposed, this);
            Swap(_current.RowCount, _current.Deleted, _current.Segments, tables);
        }

        return true;
    }

    private void Install(Segment built)
    {
        lock (_state)
        {
            ObjectDisposedException.ThrowIf(_isDisposed, this);
            var segments = _current.Segments;
            var rows = built.Rows;
            if (rows.Start == 0 && _points.HasArchive) Replace(_points.ArchivedBelow(rows.End));
            var before = segments.Where(old => old.Rows.End <= rows.Start);
            var after = segments.Where(old => old.Rows.Start >= rows.End);

            // New rows may be joining the buckets of the segment that is about to be freed.
            if (rows.Start == 0 && _current.Main is { IsLearned: true }) CloseOpenSegment();
            var guaranteeTables = rows.Start == 0 ? null : _current.GuaranteeTables;
            Swap(_current.RowCount, _current.Deleted, [.. before, built, .. after], guaranteeTables);
        }
    }

    private void CloseOpenSegment()
    {
        _open?.Dispose();
        _open = null;
    }

    private void Replace(RowStore points)
    {
        _points.Dispose();
        _points = points;
    }

    private void Swap(int rowCount, DeletedRows deleted, Segment[] segments, Segment? guaranteeTables)
    {
        var old = _current;
        _current = new(_context, _points, rowCount, deleted, segments, guaranteeTables) { TotalLength = _totalLength };
        old.Dispose();
    }
}
