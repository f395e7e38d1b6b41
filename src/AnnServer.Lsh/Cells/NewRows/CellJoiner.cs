using AnnServer.Lsh.Cells.Searching;
using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Rows;
using AnnServer.Lsh.Segments;
using AnnServer.Lsh.Tables;

namespace AnnServer.Lsh.Cells.NewRows;

/// <summary>
/// Lets each new row join the nearest cells of a segment's largest zone. A row that lies outside its nearest cell's radius is a
/// stray: queries near it need not read that cell, so every query scans its sketch. The host must outlive this.
/// </summary>
internal sealed class CellJoiner : IOpenSegment
{
    private readonly CellSegment _host;
    private readonly Zone _zone;
    private readonly OpenSegment _encoded;
    private readonly BucketTables _strays;
    private readonly CellLists _lists;
    private readonly ZoneQuery _query = new();
    private readonly CellRouter _router;
    private int _strayCount;

    public CellJoiner(CellSegment host, Frame frame, int firstRow)
    {
        _host = host;
        _zone = host.Zones[0];
        _router = new(_query);
        _lists = new(_zone.Cells.All.Length, OpenSegment.CapacityFor(frame));
        _strays = OpenSegment.NewSketchList(frame);
        _encoded = _strays.Alongside(() => new OpenSegment(frame, firstRow));
    }

    public RowRange Rows => _encoded.Rows;

    public bool IsFull => _encoded.IsFull;

    public Segment Extend(RowStore vectors, int endRow)
    {
        while (Rows.End < endRow && !IsFull)
        {
            var vector = vectors.Resident(Rows.End).Floats;
            var isStray = !TryJoin(vector, Rows.Length);
            _encoded.Append(vector);
            if (isStray) _encoded.CopyLastSketch(_strays, _strayCount++);
        }

        return new JoinedSegment(_host, _lists, _encoded.AsSegment(), _encoded.AsSegment(_strays, _strayCount));
    }

    public void Dispose()
    {
        _encoded.Dispose();
        _strays.Dispose();
    }

    private bool TryJoin(ReadOnlySpan<float> vector, int row)
    {
        _zone.Grid.Place(vector, _zone.Grid.ScaleOf(vector), _query.Coordinates(_zone));
        if (!_query.TryRound(_zone, isOnGrid: false)) return false;
        _query.Sketch(_zone);
        _router.Begin(_zone);
        var nearest = _router.Nearest(_zone, CellLists.CellsPerRow);
        if (MathF.Sqrt(nearest[0].SquaredDistance) > _zone.Cells.All[nearest[0].Cell].Radius) return false;

        for (var copy = 0; copy < nearest.Length; copy++) _lists.Add(row, copy, nearest[copy].Cell);
        return true;
    }
}
