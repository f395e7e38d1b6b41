using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Points;

namespace AnnServer.Lsh.Rows;

internal delegate void PointVisitor(int row, PointView point);

/// <summary>The live points of one range of rows, as a merge reads them. Rows are counted from the range's first.</summary>
internal sealed class RowSource
{
    private const int RowsPerTask = 1024;

    private readonly RowStore _points;

    public RowSource(RowStore points, DeletedRows deleted, RowRange range, int threads, CancellationToken cancellation)
    {
        _points = points;
        Range = range;
        Rows = [.. Enumerable.Range(0, range.Length).Where(row => !deleted.Contains(range.Start + row))];
        Workers = new(threads, cancellation);
        Vanished = [];
    }

    private RowSource(RowSource whole, int[] rows)
    {
        _points = whole._points;
        Range = whole.Range;
        Rows = rows;
        Workers = whole.Workers;
        Vanished = whole.Vanished;
    }

    public Workers Workers { get; }

    public RowRange Range { get; }

    public PointSpace Space => _points.Space;

    public bool HasArchive => _points.HasArchive;

    public double MeanPointBytes => _points.MeanPointBytes(Range.End);

    /// <summary>Ascending. <see cref="VisitAll"/> moves those that have left the archive to <see cref="Vanished"/>.</summary>
    public int[] Rows { get; private set; }

    public List<int> Vanished { get; }

    /// <summary>Some of the rows, ascending. Those that vanish are reported here too.</summary>
    public RowSource Only(int[] rows) => new(this, rows);

    /// <summary>Only in a space that has no archive.</summary>
    public PointView Resident(int row) => _points.Resident(Range.Start + row);

    /// <summary>Null if the row has left the archive.</summary>
    public byte[]? Copy(int row)
    {
        Workers.Cancellation.ThrowIfCancellationRequested();
        Scratch<float> spare = default;
        return _points.TryRead(Range.Start + row, ref spare, out var point) ? [.. point.Bytes] : null;
    }

    /// <summary>Of dense or sparse vectors, by row; 0 for a row that is left out.</summary>
    public double[] Norms()
    {
        var norms = new double[Range.Length];
        VisitAll(() => (row, point) => norms[row] = Math.Sqrt(WideMath.SquaredNorm(point.Coordinates(Space.Kind))));
        return norms;
    }

    /// <summary>Visits each row once, in any order. Each thread makes a visitor of its own.</summary>
    public void VisitAll(Func<PointVisitor> makeVisitor)
    {
        var hasArchivedRows = Range.Start < _points.FirstResidentRow;
        if (hasArchivedRows && Rows.Length < _points.FirstResidentRow / 8) VisitArchivedOneByOne(makeVisitor());
        else if (hasArchivedRows) VisitArchived(makeVisitor());
        var first = Array.BinarySearch(Rows, _points.FirstResidentRow - Range.Start);
        var resident = Rows.AsMemory(first < 0 ? ~first : first);
        InParallel((resident.Length + RowsPerTask - 1) / RowsPerTask, () =>
        {
            var visit = makeVisitor();
            return task =>
            {
                var rest = resident.Span[(task * RowsPerTask)..];
                foreach (var row in rest[..Math.Min(RowsPerTask, rest.Length)]) visit(row, _points.Resident(Range.Start + row));
            };
        });
    }

    /// <inheritdoc cref="Workers.Run"/>
    public void InParallel(int taskCount, Func<Action<int>> makeWorker) => Workers.Run(taskCount, makeWorker);

    /// <summary>For so few rows that reading the whole archive would cost more.</summary>
    private void VisitArchivedOneByOne(PointVisitor visit)
    {
        Scratch<float> spare = default;
        List<int> kept = [];
        foreach (var row in Rows)
        {
            Workers.Cancellation.ThrowIfCancellationRequested();
            if (Range.Start + row >= _points.FirstResidentRow)
            {
                kept.Add(row);
            }
            else if (_points.TryRead(Range.Start + row, ref spare, out var point))
            {
                visit(row, point);
                kept.Add(row);
            }
            else
            {
                Vanished.Add(row);
            }
        }

        Rows = [.. kept];
    }

    private void VisitArchived(PointVisitor visit)
    {
        var awaited = new bool[Range.Length];
        foreach (var row in Rows) awaited[row] = Range.Start + row < _points.FirstResidentRow;
        _points.ReadArchive(
            (row, vector) =>
            {
                if (row < Range.Start || row >= Range.End || !awaited[row - Range.Start]) return;
                awaited[row - Range.Start] = false;
                visit(row - Range.Start, vector);
            },
            Workers.Cancellation);
        Vanished.AddRange(Rows.Where(row => awaited[row]));
        Rows = [.. Rows.Where(row => !awaited[row])];
    }
}
