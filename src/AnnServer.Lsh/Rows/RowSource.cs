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
    private readonly int _threads;
    private readonly CancellationToken _cancellation;

    public RowSource(RowStore points, DeletedRows deleted, RowRange range, int threads, CancellationToken cancellation)
        : this(points, range, [.. Enumerable.Range(0, range.Length).Where(row => !deleted.Contains(range.Start + row))], threads,
            cancellation)
    {
    }

    private RowSource(RowStore points, RowRange range, int[] rows, int threads, CancellationToken cancellation) =>
        (_points, Range, Rows, _threads, _cancellation) = (points, range, rows, threads, cancellation);

    public RowRange Range { get; }

    public PointSpace Space => _points.Space;

    public bool HasArchive => _points.HasArchive;

    public double MeanPointBytes => _points.MeanPointBytes(Range.End);

    /// <summary>Ascending. <see cref="VisitAll"/> moves those that have left the archive to <see cref="Vanished"/>.</summary>
    public int[] Rows { get; private set; }

    public List<int> Vanished { get; } = [];

    /// <summary>Some of the rows, ascending. Not for rows that have an archive.</summary>
    public RowSource Only(int[] rows) => new(_points, Range, rows, _threads, _cancellation);

    /// <summary>Null if the row has left the archive.</summary>
    public byte[]? Copy(int row)
    {
        _cancellation.ThrowIfCancellationRequested();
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
        if (Range.Start < _points.FirstResidentRow) VisitArchived(makeVisitor());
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

    /// <summary>Runs numbered tasks on this thread and on dedicated ones, since the thread pool is what serves queries.</summary>
    public void InParallel(int taskCount, Func<Action<int>> makeWorker)
    {
        var taken = -1;
        var helpers = Enumerable.Range(0, Math.Max(0, Math.Min(_threads, taskCount) - 1))
            .Select(_ =>
                Task.Factory.StartNew(Work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default))
            .ToArray();
        try
        {
            Work();
        }
        finally
        {
            // The workers write to memory that the caller frees on failure, so all must have stopped.
            Task.WhenAll(helpers).GetAwaiter().GetResult();
        }

        void Work()
        {
            var run = makeWorker();
            for (int task; (task = Interlocked.Increment(ref taken)) < taskCount; run(task))
                _cancellation.ThrowIfCancellationRequested();
        }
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
            _cancellation);
        Vanished.AddRange(Rows.Where(row => awaited[row]));
        Rows = [.. Rows.Where(row => !awaited[row])];
    }
}
