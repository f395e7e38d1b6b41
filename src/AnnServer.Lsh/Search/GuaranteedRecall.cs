using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Hashing;
using AnnServer.Lsh.Tables;

namespace AnnServer.Lsh.Search;

/// <summary>
/// Plans for the worst place that a point within the radius can have, and adds up the chances of every way to lose it. The
/// radius of a k-nearest search only shrinks towards the true k-th distance, so stopping on it is safe.
/// </summary>
internal sealed class GuaranteedRecall(Ranking ranking, PreparedQuery query) : StoppingRule(ranking, query)
{
    // Shares of the allowed failure.
    private const double TablesShare = 0.6;
    private const double MappingShare = PreparedQuery.MappingShare;
    private const double SignsShare = 0.25;
    private const double CutShare = 0.13;

    /// <summary>The energy of the signs across a point varies a little from point to point, which widens the tails.</summary>
    private const double NoiseMargin = 1.05;

    private int _step;

    public override int NeededLevel(SegmentHashing hashing)
    {
        var family = hashing.Plan.Family;
        var radius = hashing.Plan.Space.MapRadius(Radius * Query.Stretch, Query.Framed.Norm, Goal.Failure * MappingShare);
        _step = (int)MathF.Ceiling(hashing.Plan.Misses.Table.Position(family.WorstSeparation(radius, HashedNorm, hashing.Norms)));
        return hashing.Plan.Misses.Table.LevelToMiss(Goal.Failure * TablesShare, _step, family.Tables);
    }

    public override double Recall(int? level)
    {
        var missed = level is { } reached && Segment.Hashing?.Plan is { } plan
            ? Math.Pow(1 - plan.Misses.Table.Found(_step)[reached], plan.Family.Tables)
            : 0;
        return Math.Max(0, 1 - missed - SketchLoss - Goal.Failure * MappingShare);
    }

    protected override SketchGate FindGate()
    {
        var sketch = Query.Sketch;
        var radius = Radius * Rotation.Stretch(sketch.Bits, sketch.DroppedShare, Gaussian.Exceeded(Goal.Failure * CutShare));
        var slack = NoiseMargin * Gaussian.Exceeded(Goal.Failure * SignsShare) * sketch.NoisePerFactor(radius * radius);
        SketchLoss = Goal.Failure * (SignsShare + CutShare);
        return new((float)slack, (float)(radius * radius));
    }
}
