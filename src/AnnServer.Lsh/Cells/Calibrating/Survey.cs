using AnnServer.Lsh.Cells.Searching;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Cells.Calibrating;

/// <summary>An entry that a survey met while it was among the nearest so far. All distances are squared.</summary>
/// <param name="Point">Counts the survey's points from 0. A point's two entries have the same number.</param>
/// <param name="Distance">To its code.</param>
/// <param name="CellKey">Of its cell.</param>
/// <param name="Estimate">From its sketch.</param>
/// <param name="Slope">Of its sketch.</param>
internal readonly record struct Sighting(int Point, float Distance, float CellKey, float Estimate, float Slope);

/// <summary>
/// Searches for a probe's nearest points with far more effort than any query gets, and records what it meets on the way. A walk
/// for any smaller k and any effort can then be replayed from the record. Used by one thread.
/// </summary>
internal sealed class Survey(Zone zone)
{
    /// <summary>More than a walk needs for a recall of 0.99. What a survey misses counts as no neighbour at all.</summary>
    private const float Reach = 1;
    private const float Deviations = 3;

    /// <summary>In few dimensions a hit is much nearer than the next centre, and the reach alone would stop too soon.</summary>
    private const int LeastCells = 16;

    private readonly NearestHits _nearest = new();
    private readonly BlockQueue _queue = new();
    private readonly Dictionary<int, int> _pointAt = [];
    private readonly List<Bucket> _hidden = [];
    private AlignedScratch<float> _bounds;
    private Scratch<int> _passed;

    public ZoneSearch Search { get; } = new();

    /// <summary>The <see cref="WalkState.Residual"/> of the last run.</summary>
    public float Residual => _nearest.Residual;

    /// <summary>What the last run met, in order.</summary>
    public List<Sighting> Sightings { get; } = [];

    /// <summary>The distinct points among the sightings.</summary>
    public int PointCount => _pointAt.Count;

    /// <summary>Of the cells that the last run read.</summary>
    public List<float> CellKeys { get; } = [];

    /// <summary>False if the probe is too far away to search for.</summary>
    public bool TryLoad(Probe probe)
    {
        probe.Coordinates.CopyTo(Search.Query.Coordinates(zone));
        if (!Search.Query.TryRound(zone, isOnGrid: false)) return false;
        Search.Query.Sketch(zone);
        return true;
    }

    /// <summary>Searches for the loaded probe's nearest points, as many as the depth.</summary>
    public void Run(Probe probe, int depth)
    {
        var router = Search.Router;
        var effort = new Effort(Reach, Margin: 0, Deviations);
        _nearest.Reset(depth);
        _pointAt.Clear();
        Sightings.Clear();
        CellKeys.Clear();
        _hidden.Clear();
        if (probe.HiddenCells > 0)
        {
            router.Begin(zone);
            foreach (var visit in router.Nearest(zone, probe.HiddenCells)) _hidden.Add(zone.Cells.All[visit.Cell]);
        }

        router.Begin(zone);
        var visits = router.Nearest(zone, ZoneSearch.FirstCells);
        _nearest.Residual = ZoneSearch.ResidualAround(zone, visits);

        // The first cells are chosen as a walk chooses them. After that the limit rises in steps, to keep the cells in order.
        var read = 0;
        var limit = 0f;
        for (; read < zone.Cells.All.Length; visits = router.Within(zone, limit))
        {
            _queue.Begin(zone.Cells, visits, isOwnOnly: false);
            foreach (var visit in visits)
            {
                if (read++ >= LeastCells && visit.Key > effort.Limit(_nearest) && visit.Key <= limit) return;
                Read(visit, _queue.Advance(zone.Cells, visits, Bucket.BlocksFor(zone.Cells.All[visit.Cell].Count)), probe);
            }

            router.MarkRead(visits.Length);
            if (read >= LeastCells && limit > effort.Limit(_nearest)) break;
            limit = Math.Min(Selection.NoLimit, 1.25f * Math.Max(limit, visits.IsEmpty ? 0 : visits[0].Key) + 1);
        }
    }

    private bool IsHidden(int position)
    {
        foreach (var cell in _hidden)
            if (position >= cell.FirstOwn && position < cell.FirstOwn + cell.OwnCount) return true;
        return false;
    }

    private void Read(CellVisit visit, ReadOnlySpan<int> upcoming, Probe probe)
    {
        CellKeys.Add(visit.Key);
        var query = Search.Query;
        var cells = zone.Cells;
        var cell = cells.All[visit.Cell];
        var slack = Deviations * query.NoisePerSlope(visit.SquaredDistance, _nearest.Kth);
        var bounds = _bounds.Resize(Selection.Padded(cell.Count));
        var blocks = cells.Blocks(cell.FirstBlock, Bucket.BlocksFor(cell.Count));
        var terms = query.TermsFor(cell, visit.SquaredDistance, slack, _nearest.Kth);
        var passed = _passed.Resize(bounds.Length);
        passed = passed[..ResidualScan.Run(blocks, query.Tables, terms, cells.Memory, upcoming, bounds, passed)];
        passed = Bucket.Before(cell.Count, passed);
        foreach (var entry in passed) zone.Codes.Fetch(cells.NumberOf(cell, entry));
        foreach (var entry in passed)
        {
            var position = cells.NumberOf(cell, entry);
            var distance = (float)query.Measure(zone.Codes[position]);
            if (distance > _nearest.Kth || position == probe.Excluded || IsHidden(position)) continue;
            if (_pointAt.TryAdd(position, _pointAt.Count)) _nearest.Offer(distance, visit.Key);
            var slope = cells.SlopeOf(cell, entry);
            Sightings.Add(new(_pointAt[position], distance, visit.Key, bounds[entry] + slack * slope, slope));
        }
    }
}
