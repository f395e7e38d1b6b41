using AnnServer.Lsh.Points;
using AnnServer.Lsh.Segments;

namespace AnnServer.Lsh.Search;

/// <summary>Runs one query over a snapshot's segments and the rows outside them.</summary>
internal static class Searcher
{
    [ThreadStatic]
    private static QueryContext? _ofThisThread;

    /// <summary>The hits go to the span, or to the list when the goal is every row within a radius.</summary>
    public static int Run(
        IndexSnapshot snapshot, PointView point, Goal goal, in QueryScope scope, Span<Neighbour> hits, List<Neighbour>? within,
        out SearchStats stats)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(point.Bytes.Length, snapshot.Space.PointBytes ?? point.Bytes.Length);
        ArgumentOutOfRangeException.ThrowIfZero(goal.Count);
        scope.Cancellation.ThrowIfCancellationRequested();

        // Written only on a change, so that queries on many cores do not fight over the cache line.
        if (!snapshot.Context.WasSearched) snapshot.Context.WasSearched = true;
        var query = _ofThisThread ??= new();
        query.Goal = goal;
        query.Ranking.Begin(snapshot.Points, point, goal, scope.TieBreaker, within);
        query.Ranking.Clock = scope.Clock;
        scope.Clock?.Enter(SearchPhase.Probe);
        try
        {
            if (snapshot.Space.HasTerms) query.Weighted.Load(snapshot.Space.Kind, point, goal.Statistics);
            if (goal.WantsMatches) query.Ranking.DistanceComputer.Match(query.Weighted);
            var rowScope = new RowScope(snapshot, scope);
            stats = scope.Rows is { } rows ? query.Exact.Run(rows.Span, rowScope) : SearchAllRows(snapshot, query, rowScope);
            scope.Clock?.Enter(SearchPhase.Rerank);
            return query.Ranking.Finish(hits);
        }
        finally
        {
            scope.Clock?.Enter(null);
            query.End();
        }
    }

    /// <summary>The largest segment comes first, and leaves a tight bound for the rest.</summary>
    private static SearchStats SearchAllRows(IndexSnapshot snapshot, QueryContext query, in RowScope scope)
    {
        var stats = SearchStats.None;
        var next = 0;
        foreach (var segment in snapshot.Segments)
        {
            if (next < segment.Rows.Start) stats += query.Exact.Run(new(next, segment.Rows.Start), null, scope);
            if (!query.Ranking.IsAnswered) stats += Search(snapshot, segment, query, scope);
            next = segment.Rows.End;
        }

        if (next < snapshot.RowCount) stats += query.Exact.Run(new(next, snapshot.RowCount), null, scope);
        return query.Ranking.IsAnswered ? stats with { EstimatedRecall = 1 } : stats;
    }

    private static SearchStats Search(IndexSnapshot snapshot, Segment segment, QueryContext query, in RowScope scope)
    {
        if (query.Goal.WantsMatches) return segment.SearchMatches(query, scope);
        if (!query.Goal.Accuracy.IsGuaranteed || query.Goal.IsExact || segment != snapshot.Main)
            return segment.Search(query, scope);

        var stats = (snapshot.GuaranteeTables ?? segment).Search(query, scope);
        var isCostly = stats.EntriesScanned > TableDemand.CostlyEntries && segment.IsLearned;
        if (isCostly || snapshot.GuaranteeTables is not null) snapshot.Context.TableDemand.Note();
        return stats;
    }
}
