using AnnServer.Lsh.Rows;

namespace AnnServer.Lsh.Tables;

/// <summary>The live vectors of one range of rows, as a merge reads them. Rows are counted from the range's first.</summary>
internal sealed class RowSource
{
    private const int RowsPerTask = 1024;

    private readonly VectorChunks _vectors;
    private readonly int _threads;
    private readonly CancellationToken _cancellation;

    public RowSource(VectorChunks vectors, DeletedRows deleted, RowRange range, int threads, CancellationToken cancellation)
    {
        (_vectors, Range, _threads, _cancellation) = (vectors, range, threads, cancellation);
        Rows = [.. Enumerable.Range(0, range.Length).Where(row => !deleted.Contains(range.Start + row))];
    }

    public RowRange Range { get; }

    public int Dimension => _vectors.Dimension;

    public bool HasArchive => _vectors.HasArchive;

    /// <summary>Ascending. <see cref="VisitAll"/> moves those that have left the archive to <see cref="Vanished"/>.</summary>
    public int[] Rows { get; private set; }

    public List<int> Vanished { get; } = [];

    /// <summary>Null if the row has left the archive.</summary>
    public float[]? Copy(int row)
    {
        _cancellation.ThrowIfCancellationRequested();
        var copy = new float[Dimension];
        var vector = _vectors.Find(Range.Start + row, copy);
        vector.CopyTo(copy);
        return vector.IsEmpty ? null : copy;
    }

    /// <summary>Visits each row once, in any order. Each thread makes a visitor of its own.</summary>
    public void VisitAll(Func<VectorVisitor> makeVisitor)
    {
        if (Range.Start < _vectors.FirstResidentRow) VisitArchived(makeVisitor());
        var first = Array.BinarySearch(Rows, _vectors.FirstResidentRow - Range.Start);
        var resident = Rows.AsMemory(first < 0 ? ~first : first);
        InParallel((resident.Length + RowsPerTask - 1) / RowsPerTask, () =>
        {
            var visit = makeVisitor();
            return task =>
            {
                var rest = resident.Span[(task * RowsPerTask)..];
                foreach (var row in rest[..Math.Min(RowsPerTask, rest.Length)]) visit(row, _vectors.Resident(Range.Start + row));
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

    private void VisitArchived(VectorVisitor visit)
    {
        var awaited = new bool[Range.Length];
        foreach (var row in Rows) awaited[row] = Range.Start + row < _vectors.FirstResidentRow;
        _vectors.ReadArchive(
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
