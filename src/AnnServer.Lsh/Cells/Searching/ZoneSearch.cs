using AnnServer.Lsh.Hashing;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Rows;

namespace AnnServer.Lsh.Cells.Searching;

/// <summary>
/// The three ways to fill a pool from one zone. A walk reads the nearest cells, and is calibrated to give an expected recall. A
/// sweep reads every cell that geometry cannot rule out, and so keeps a guarantee. A scan measures every code, and loses nothing.
/// Reused by one thread.
/// </summary>
internal sealed class ZoneSearch
{
    /// <summary>The first cells give the first hits, and so a limit for the rest.</summary>
    public const int FirstCells = 3;

    /// <summary>The energy of the signs across a point varies a little from point to point, which widens the tails.</summary>
    private const float NoiseMargin = 1.05f;

    private readonly int[] _positions = new int[256];
    private Scratch<CellVisit> _visits;
    private Scratch<int> _walked;

    public ZoneSearch()
    {
        Router = new(Query);
        Reader = new(Query, Pool);
    }

    public ZoneQuery Query { get; } = new();

    public HitPool Pool { get; } = new();

    public CellRouter Router { get; }

    public CellReader Reader { get; }

    /// <summary>The cells that the last walk read.</summary>
    public ReadOnlySpan<int> WalkedCells => _walked.Span;

    /// <summary>The <see cref="WalkState.Residual"/> of a walk that starts in these cells.</summary>
    public static float ResidualAround(Zone zone, ReadOnlySpan<CellVisit> firstCells)
    {
        var sum = 0f;
        foreach (var visit in firstCells) sum += zone.Cells.All[visit.Cell].Residual;
        return sum / firstCells.Length;
    }

    /// <summary>
    /// Reads cells until the limit stands still. The pool must have been reset. False if that would take more entries than
    /// allowed.
    /// </summary>
    /// <param name="zone">The zone.</param>
    /// <param name="effort">How far to go.</param>
    /// <param name="scope">The rows that the query may return.</param>
    /// <param name="mostEntries">What another way of searching would cost.</param>
    /// <param name="excluded">A position that must not be found, or -1.</param>
    public bool TryWalk(Zone zone, Effort effort, in ZoneScope scope, double mostEntries, int excluded = -1)
    {
        Reader.Begin(zone, new(effort.Deviations), scope.IsRestricted);
        if (excluded >= 0) Reader.Exclude(excluded);
        Router.Begin(zone);
        _walked.Clear();
        var entriesPerCell = 2.0 * zone.Count / zone.Cells.All.Length;
        var visits = Router.Nearest(zone, FirstCells);
        Pool.Nearest.Residual = ResidualAround(zone, visits);
        for (; !visits.IsEmpty; visits = NextCells(zone, effort))
        {
            // A round's limit is usually too high, since better hits lower it, so it is only the reading that is held to account.
            var affordable = (int)Math.Min(visits.Length, mostEntries / entriesPerCell - _walked.Span.Length);
            if (affordable <= 0) return false;
            var read = Reader.Read(zone, visits[..affordable], effort, scope);
            if (read == 0) break;
            Router.MarkRead(read);
            var walked = _walked.Extend(read);
            for (var i = 0; i < read; i++) walked[i] = visits[i].Cell;
        }

        return true;
    }

    /// <summary>Starts a sweep, in which each point within the radius is lost with at most this chance over the seed.</summary>
    /// <param name="zone">The zone.</param>
    /// <param name="failure">The chance.</param>
    /// <param name="radius">Null for the distance of the k-th hit.</param>
    /// <param name="isRestricted">Whether the scope leaves any row out.</param>
    public void BeginSweep(Zone zone, double failure, double? radius, bool isRestricted)
    {
        var gate = radius is { } known ? (float?)Math.Min(HitPool.Square(known + Query.Error), Selection.NoLimit / 2) : null;
        var deviations = NoiseMargin * (float)Gaussian.Exceeded(Math.Min(failure, 0.5));
        Reader.Begin(zone, new(deviations, gate), isRestricted);
        Router.Begin(zone);
    }

    /// <summary>Reads some of the nearest cells ahead of a sweep, for an early answer or a tight bound.</summary>
    public void ReadNearest(Zone zone, int count, in ZoneScope scope) =>
        Router.MarkRead(Reader.Read(zone, Router.Nearest(zone, count), effort: null, scope));

    /// <summary>Reads the own entries of those of a region's cells that may hold a point within the gate.</summary>
    public void SweepRegion(Zone zone, int number, in ZoneScope scope)
    {
        var radius = MathF.Sqrt(Reader.Gate) * 1.0001f;
        ref readonly var region = ref zone.Regions.All[number];
        if (MathF.Sqrt(Router.RegionDistances[number]) > radius + region.Radius) return;

        var visits = _visits.Resize(region.Count);
        var count = 0;
        for (var cell = region.FirstOwn; cell < region.FirstOwn + region.Count; cell++)
        {
            var distance = (float)Query.Measure(zone.Cells.Centres[cell]);
            visits[count] = new(cell, distance, distance);
            count += MathF.Sqrt(distance) <= radius + zone.Cells.All[cell].Radius ? 1 : 0;
        }

        Reader.EntriesScanned += region.Count;
        Reader.Read(zone, visits[..count], effort: null, scope, isOwnOnly: true);
    }

    /// <summary>Measures the code of every position in scope.</summary>
    public void Scan(Zone zone, RowRange rows, in ZoneScope scope)
    {
        Reader.Begin(zone, default, isRestricted: false);
        if (zone.Positions is { } positions && scope.Share < 0.25) ScanByRow(zone, positions.Span, rows, scope);
        else ScanByPosition(zone, scope);
    }

    /// <summary>Without k hits there is no limit, so the walk doubles the cells that it has read.</summary>
    private ReadOnlySpan<CellVisit> NextCells(Zone zone, Effort effort) =>
        Pool.Nearest.IsFull ? Router.Within(zone, effort.Limit(Pool.Nearest)) : Router.Nearest(zone, _walked.Span.Length);

    private void ScanByRow(Zone zone, ReadOnlySpan<int> positionOf, RowRange rows, in ZoneScope scope)
    {
        while (rows.Length > 0)
        {
            var taken = scope.Rows.Take(ref rows, _positions);
            var count = 0;
            foreach (var row in taken)
            {
                taken[count] = positionOf[row - scope.FirstRow] - 1;
                count += taken[count] >= 0 ? 1 : 0;
            }

            Reader.MeasureCodes(zone, taken[..count], mayRepeat: zone.Duplicates.Count > 0);
        }
    }

    private void ScanByPosition(Zone zone, in ZoneScope scope)
    {
        var rows = zone.Rows.Span;
        var isRestricted = scope.IsRestricted;
        for (var first = 0; first < rows.Length; first += _positions.Length)
        {
            scope.Cancellation.ThrowIfCancellationRequested();
            var count = 0;
            for (var position = first; position < Math.Min(rows.Length, first + _positions.Length); position++)
            {
                _positions[count] = position;
                count += !isRestricted || scope.Contains(zone, rows[position]) ? 1 : 0;
            }

            Reader.MeasureCodes(zone, _positions.AsSpan(0, count), mayRepeat: false);
        }
    }
}
