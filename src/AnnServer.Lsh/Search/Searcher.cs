using AnnServer.Lsh.Tables;

namespace AnnServer.Lsh.Search;

/// <summary>
/// Runs one query over a snapshot's segments and the rows outside them. It owns all the working memory, and reuses it.
/// </summary>
internal sealed class Searcher
{
    [ThreadStatic]
    private static Searcher? _ofThisThread;

    private readonly Ranking _ranking = new();
    private readonly SegmentSearch _segmentSearch;
    private readonly int[] _rows = new int[256];

    private Searcher() => _segmentSearch = new(_ranking);

    public static Searcher ForThisThread => _ofThisThread ??= new();

    public int Run(
        IndexSnapshot snapshot, ReadOnlySpan<float> query, Goal goal, in QueryScope scope, Span<Neighbour> hits,
        out SearchStats stats)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(query.Length, snapshot.Vectors.Dimension);
        ArgumentOutOfRangeException.ThrowIfZero(goal.Count);
        scope.Cancellation.ThrowIfCancellationRequested();

        // Written only on a change, so that queries on many cores do not fight over the cache line.
        if (!snapshot.Context.WasSearched) snapshot.Context.WasSearched = true;
        stats = new() { EstimatedRecall = 1 };
        var rows = new RowScope(snapshot, scope);
        _ranking.Begin(snapshot, query, goal, scope.TieBreaker);
        try
        {
            // The largest segment comes first, and leaves a tight bound for the rest.
            var (next, isFamilyNamed) = (0, snapshot.Context.Options.Family is not null);
            foreach (var segment in snapshot.Segments)
            {
                ScanExactly(new(next, segment.Rows.Start), rows, ref stats);
                if (!_ranking.IsAnswered) _segmentSearch.Run(segment, goal, rows, isFamilyNamed, ref stats);
                next = segment.Rows.End;
            }

            ScanExactly(new(next, snapshot.RowCount), rows, ref stats);
            return _ranking.Finish(hits);
        }
        finally
        {
            _ranking.End();
            _segmentSearch.End();
        }
    }

    private void ScanExactly(RowRange range, in RowScope scope, ref SearchStats stats)
    {
        while (range.Length > 0 && !_ranking.IsAnswered)
        {
            var rows = scope.Take(ref range, _rows);
            foreach (var row in rows) _ranking.OfferExact(row);
            stats.CandidatesReranked += rows.Length;
        }
    }
}
