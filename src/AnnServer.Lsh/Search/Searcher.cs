using AnnServer.Lsh.Forest;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Segments;
using AnnServer.Lsh.Tables;

namespace AnnServer.Lsh.Search;

/// <summary>
/// Runs one query over a snapshot's segments and the rows outside them. It owns all the working memory, and reuses it.
/// </summary>
internal sealed class Searcher
{
    /// <summary>
    /// In a collection this large, an unfiltered query starts in a named family's tables, whatever a scan costs.
    /// </summary>
    private const int LeastRowsForNamedFamily = 4096;

    [ThreadStatic]
    private static Searcher? _ofThisThread;

    private readonly Ranking _ranking = new();
    private readonly ExactScan _exact;
    private readonly SketchSearch _sketches;
    private readonly ForestSearch _forests;

    private Searcher()
    {
        _exact = new(_ranking);
        (_sketches, _forests) = (new(_ranking, _exact), new(_ranking, _exact));
    }

    public static Searcher ForThisThread => _ofThisThread ??= new();

    /// <summary>The hits go to the span, or to the list when the goal is every row within a radius.</summary>
    public int Run(
        IndexSnapshot snapshot, PointView query, Goal goal, in QueryScope scope, Span<Neighbour> hits, List<Neighbour>? within,
        out SearchStats stats)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(query.Bytes.Length, snapshot.Space.PointBytes ?? query.Bytes.Length);
        ArgumentOutOfRangeException.ThrowIfZero(goal.Count);
        scope.Cancellation.ThrowIfCancellationRequested();

        // Written only on a change, so that queries on many cores do not fight over the cache line.
        if (!snapshot.Context.WasSearched) snapshot.Context.WasSearched = true;
        stats = SearchStats.None;
        var rows = new RowScope(snapshot, scope);
        _ranking.Begin(snapshot.Points, query, goal, scope.TieBreaker, within);
        (_ranking.Clock = scope.Clock)?.Enter(SearchPhase.Probe);
        try
        {
            // The largest segment comes first, and leaves a tight bound for the rest.
            var next = 0;
            foreach (var segment in snapshot.Segments)
            {
                stats += _exact.Run(new(next, segment.Rows.Start), null, rows);
                if (!_ranking.IsAnswered) stats += Search(segment, goal, rows);
                next = segment.Rows.End;
            }

            stats += _exact.Run(new(next, snapshot.RowCount), null, rows);
            if (_ranking.IsAnswered) stats.EstimatedRecall = 1;
            scope.Clock?.Enter(SearchPhase.Rerank);
            return _ranking.Finish(hits);
        }
        finally
        {
            scope.Clock?.Enter(null);
            _ranking.End();
            _sketches.End();
        }
    }

    private SearchStats Search(Segment segment, Goal goal, in RowScope scope)
    {
        var mustProbe = scope.Selectivity == 1
            && segment is { Options.Family: not null, Rows.Start: 0 }
            && (long)segment.Count * segment.Options.Shards >= LeastRowsForNamedFamily;
        return segment switch
        {
            SketchSegment sketched => _sketches.Run(sketched, goal, scope, mustProbe),
            ForestSegment forest => _forests.Run(forest, goal, scope, mustProbe),
            _ => _sketches.Run((BandedSegment)segment, goal, scope, mustProbe),
        };
    }
}
