using AnnServer.Lsh.Cells.Searching;
using AnnServer.Lsh.Inspection;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Search;
using AnnServer.Lsh.Segments;
using AnnServer.Lsh.Tables;

namespace AnnServer.Lsh.Cells.NewRows;

/// <summary>New rows that have joined an earlier segment's cells. A query reads those in the cells that it read there.</summary>
/// <param name="host">Only compared, never read: a merge may have freed it.</param>
/// <param name="lists">The rows of each cell of its largest zone.</param>
/// <param name="all">Every row's code and sketch. This segment owns it.</param>
/// <param name="strays">The same codes, with the sketches of the rows that joined no cell. This segment owns it.</param>
internal sealed class JoinedSegment(CellSegment host, CellLists lists, SketchSegment all, SketchSegment strays)
    : Segment(all.Rows, all.Count, options: null)
{
    [ThreadStatic]
    private static Scratch<int> _rows;

    public override ActiveIndex? Active => null;

    public override long Bytes => all.Bytes + strays.Tables.Bytes + lists.Bytes;

    public override Segment Host => host;

    public override SearchStats Search(QueryContext query, in RowScope scope)
    {
        if (!CellSearch.Of(query).TryGetWalkedCells(host.Zones[0], out var cells)) return all.Search(query, scope);

        _rows.Clear();
        foreach (var cell in cells) lists.List(cell, Count, ref _rows);
        var rows = _rows.Span;
        var kept = 0;
        foreach (var row in rows)
            if (scope.Contains(Rows.Start + row)) rows[kept++] = row;

        var stats = kept > 0 ? SketchSearch.Of(query).RankRows(all, query.Goal, rows[..kept]) : SearchStats.None;
        return strays.Count > 0 ? stats + strays.Search(query, scope) : stats;
    }

    public override void CountBuckets(BucketCensus census, CancellationToken cancellation)
    {
        // The host counts its cells, as they were learned.
    }

    protected override void Free()
    {
        all.Dispose();
        strays.Dispose();
    }
}
