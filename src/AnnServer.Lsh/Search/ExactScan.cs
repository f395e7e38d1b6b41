using AnnServer.Lsh.Rows;

namespace AnnServer.Lsh.Search;

/// <summary>Measures every row in scope on its original. This loses nothing. Reused by one thread.</summary>
internal sealed class ExactScan(Ranking ranking)
{
    private readonly int[] _rows = new int[256];

    /// <param name="range">The rows.</param>
    /// <param name="members">If given, only these, counted from the range's first.</param>
    /// <param name="scope">The rows that the query may return.</param>
    /// <param name="seen">If given, rows to leave out.</param>
    public SearchStats Run(RowRange range, int[]? members, in RowScope scope, SeenRows? seen = null)
    {
        var measured = 0L;
        ranking.Clock?.Enter(SearchPhase.Rerank);
        for (var cursor = new RowCursor(range, members); !cursor.IsDone && !ranking.IsAnswered;)
        {
            var rows = cursor.Take(scope, _rows);
            measured += ranking.OfferAdjacent(rows, seen);
        }

        ranking.Clock?.Enter(SearchPhase.Probe);
        return new(0, 0, measured, EstimatedRecall: 1);
    }

    /// <summary>Measures the listed rows, which may lie far apart.</summary>
    public SearchStats Run(ReadOnlySpan<int> rows, in RowScope scope)
    {
        var measured = 0L;
        ranking.Clock?.Enter(SearchPhase.Rerank);
        for (var start = 0; start < rows.Length && !ranking.IsAnswered; start += _rows.Length)
        {
            scope.Cancellation.ThrowIfCancellationRequested();
            var count = 0;
            foreach (var row in rows.Slice(start, Math.Min(_rows.Length, rows.Length - start)))
                if (scope.Contains(row)) _rows[count++] = row;
            measured += ranking.OfferScattered(_rows.AsSpan(0, count), firstRow: 0);
        }

        ranking.Clock?.Enter(SearchPhase.Probe);
        return new(0, 0, measured, EstimatedRecall: 1);
    }
}
