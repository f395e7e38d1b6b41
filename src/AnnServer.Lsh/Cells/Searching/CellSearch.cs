using System.Numerics.Tensors;
using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Search;

namespace AnnServer.Lsh.Cells.Searching;

/// <summary>
/// Searches a segment's zones, nearest first, each in the cheapest way that keeps the query's promise. Reused by one thread.
/// </summary>
internal sealed class CellSearch(QueryContext context) : IWorkspace
{
    /// <summary>A search within a radius starts as one for this many nearest, and then takes this many times more.</summary>
    private const int FirstCountWithin = 16;
    private const int GrowthWithin = 4;

    /// <summary>
    /// The rounding of a code moves its distance by about its error over the root of the dimension. An expected recall allows
    /// for this many times that, where a guarantee allows for the whole error.
    /// </summary>
    private const double CodeDeviations = 2.5;

    /// <summary>Before a sweep, the nearest cells are read in rounds of these sizes.</summary>
    private static readonly int[] RoundsBeforeSweep = [2, 6, 24];

    private readonly ZoneSearch _search = new();
    private readonly Finalists _finalists = new(context.Ranking);
    private Scratch<float> _embedded;
    private Scratch<float> _zoneDistances;
    private Scratch<int> _zoneOrder;
    private ChordScale _chordScale;
    private Zone? _walkedZone;
    private bool _isSketched;

    private Ranking Ranking => context.Ranking;

    /// <summary>How far the distance to a code may be from that to its point, in the steps of the zone at hand.</summary>
    private double Error => _search.Query.Error + _chordScale.Slack;

    public static CellSearch Of(QueryContext query) => query.Workspace(static context => new CellSearch(context));

    /// <summary>The cells that this query read in the zone, if it walked there and that was all it did.</summary>
    public bool TryGetWalkedCells(Zone zone, out ReadOnlySpan<int> cells)
    {
        cells = _search.WalkedCells;
        return zone == _walkedZone;
    }

    public SearchStats Run(CellSegment segment, in RowScope rows)
    {
        var vector = segment.Embedding.OfQuery(Ranking.DistanceComputer.Origin, ref _embedded, out var chordScale);
        if (vector.IsEmpty) return context.Exact.Run(segment.Rows, segment.AllRows(), rows);

        var scope = new ZoneScope(rows, segment.Rows.Start);
        var stats = segment.LooseRows.Length > 0 ? context.Exact.Run(segment.Rows, segment.LooseRows, rows) : SearchStats.None;
        var scale = segment.Embedding.Space.Metric == Metric.Cosine ? 1 / Math.Sqrt(Ranking.DistanceComputer.SquaredNorm) : 1;
        _search.Reader.Clock = Ranking.Clock;
        foreach (var number in OrderZones(segment.Zones, vector, scale))
        {
            var zone = segment.Zones[number];
            _chordScale = chordScale.In(zone.Grid.Step);
            if (Ranking.IsAnswered) break;
            if (segment.Zones.Length > 1 && IsOutOfReach(zone, _zoneDistances.Span[number])) continue;
            stats += TryPrepare(zone, vector, scale)
                ? Search(segment, zone, scope)
                : context.Exact.Run(segment.Rows, CellSegment.RowsOf(zone), rows);
        }

        return stats;
    }

    public void End()
    {
        _walkedZone = null;
        _search.Reader.Clock = null;
    }

    /// <summary>Also finds the distance to each zone's origin, in its own steps, if there are several.</summary>
    private ReadOnlySpan<int> OrderZones(Zone[] zones, ReadOnlySpan<float> vector, double scale)
    {
        var order = _zoneOrder.Resize(zones.Length);
        for (var i = 0; i < order.Length; i++) order[i] = i;
        if (zones.Length < 2) return order;

        var distances = _zoneDistances.Resize(2 * zones.Length);
        var keys = distances[zones.Length..];
        for (var i = 0; i < zones.Length; i++)
        {
            var coordinates = _search.Query.Coordinates(zones[i]);
            zones[i].Grid.Place(vector, scale, coordinates);
            distances[i] = TensorPrimitives.Norm<float>(coordinates);
            keys[i] = (float)(distances[i] * (zones[i].Grid.Step / zones[0].Grid.Step));
        }

        keys.Sort(order);
        return order;
    }

    private bool IsOutOfReach(Zone zone, float distance) => float.IsFinite(distance)
        && distance * 0.999 - zone.Grid.PlacingError(distance) > zone.Radius + zone.CodeError + ToSteps(Ranking.Reach);

    private bool TryPrepare(Zone zone, ReadOnlySpan<float> vector, double scale)
    {
        Ranking.Clock?.Enter(SearchPhase.Hash);
        zone.Grid.Place(vector, scale, _search.Query.Coordinates(zone));
        var isPrepared = _search.Query.TryRound(zone, zone.Grid.HoldsExactly(vector));
        Ranking.Clock?.Enter(SearchPhase.Probe);
        return isPrepared;
    }

    private SearchStats Search(CellSegment segment, Zone zone, in ZoneScope scope)
    {
        var goal = context.Goal;
        var reader = _search.Reader;
        reader.ResetCounts();

        // Costs are counted in scanned entries.
        var scanCost = zone.Count * (scope.Share * (8 + zone.Grid.Width / 20.0) * 128 / zone.Grid.Width + 0.02);
        var sweepCost = zone.Count * (1 + 0.02 / scope.Share);
        var recall = goal.Accuracy.Recall;
        _isSketched = false;
        if (!goal.Accuracy.IsGuaranteed && !goal.IsExact && TryWalk(zone, scope, Math.Min(scanCost, sweepCost)))
        {
            _walkedZone = zone;
        }
        else if (goal.IsExact || scanCost < sweepCost)
        {
            ResetPool();
            _search.Scan(zone, segment.Rows, scope);
            recall = 1;
        }
        else
        {
            Sweep(zone, scope);
        }

        OfferCandidates(zone, scope);
        return new(reader.CellsRead, reader.EntriesScanned, reader.Reranked, recall);
    }

    /// <summary>False, with nothing offered, if a walk cannot serve the query within the cost.</summary>
    private bool TryWalk(Zone zone, in ZoneScope scope, double mostCost)
    {
        var goal = context.Goal;
        var likelyError = Error * Math.Min(1, CodeDeviations / Math.Sqrt(zone.Grid.Origin.Length));
        var radius = ToSteps(goal.Radius) + likelyError;
        for (var k = goal.HasRadius ? FirstCountWithin : goal.Count; ; k *= GrowthWithin)
        {
            if (zone.Efforts is not { } efforts || !efforts.Covers(k, goal.Failure)) return false;
            if (efforts.TypicalEntries(k / scope.Share) > mostCost) return false;

            var plan = efforts.For(k, k / scope.Share, goal.Failure);
            _walkedZone = null;
            Sketch(zone);
            _search.Pool.ResetForWalk(k, Error, likelyError);
            if (!_search.TryWalk(zone, plan.Usual, scope, mostCost)) return false;

            // The first walk rests on the stored points' statistics, so it counts only if its hits agree with them.
            if (_search.Pool.Nearest.Kth > plan.UsualKth || _search.Reader.IsScopeAgainstQuery(scope.Share))
            {
                _search.Pool.ResetForWalk(k, Error, likelyError);
                if (!_search.TryWalk(zone, plan.Unusual, scope, mostCost)) return false;
            }

            if (!goal.HasRadius || _search.Pool.Nearest.Kth > radius * radius) return true;
        }
    }

    private void Sweep(Zone zone, in ZoneScope scope)
    {
        var goal = context.Goal;
        ResetPool();
        Sketch(zone);
        _search.BeginSweep(zone, goal.Failure, goal.HasRadius ? ToSteps(goal.Radius) : null, scope.IsRestricted);
        foreach (var count in goal.Kind == GoalKind.Within ? [] : RoundsBeforeSweep)
        {
            if (Ranking.IsAnswered || count > zone.Cells.All.Length / 2) break;
            _search.ReadNearest(zone, count, scope);
            if (goal.HasRadius) OfferCandidates(zone, scope);
        }

        for (var region = 0; region < zone.Regions.All.Length && !Ranking.IsAnswered; region++)
        {
            _search.SweepRegion(zone, region, scope);
            if (goal.HasRadius) OfferCandidates(zone, scope);
        }
    }

    /// <summary>A scan of the codes needs no sketch, so it is made only on demand.</summary>
    private void Sketch(Zone zone)
    {
        if (_isSketched) return;
        Ranking.Clock?.Enter(SearchPhase.Hash);
        _search.Query.Sketch(zone);
        _isSketched = true;
        Ranking.Clock?.Enter(SearchPhase.Probe);
    }

    private void ResetPool() => _search.Pool.Reset(
        context.Goal.HasRadius ? 0 : context.Goal.Count, Error, ToSteps(Ranking.Reach));

    private void OfferCandidates(Zone zone, in ZoneScope scope) =>
        _finalists.Offer(zone, _search.Pool, Error, _chordScale, scope);

    private double ToSteps(double distance) => _chordScale.ToChord(distance) + _chordScale.Slack;
}
