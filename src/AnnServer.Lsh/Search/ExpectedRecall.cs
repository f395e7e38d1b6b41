using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Hashing;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Planning;
using AnnServer.Lsh.Tables;

namespace AnnServer.Lsh.Search;

/// <summary>Takes the best hits so far as stand-ins for the true neighbours, and averages their chances of being lost.</summary>
internal sealed class ExpectedRecall(Ranking ranking, PreparedQuery query) : StoppingRule(ranking, query)
{
    /// <summary>The part of the allowed misses that the sketch may take.</summary>
    private const double SketchShare = 0.3;

    /// <summary>
    /// The sketch's noise is an upper bound, and stand-ins are further than what they stand for, so the model overstates the
    /// loss. The tables may therefore miss this many times their share, but never more than this much beyond it.
    /// </summary>
    private const double Relief = 1.45;
    private const double MostRelieved = 0.016;

    /// <summary>With a large k, an even sample of the hits serves.</summary>
    private const int MostStandIns = 32;

    private const int TailStepsPerDeviation = 32;
    private const int MostDeviations = 6;

    /// <summary>The chance that a normal variable exceeds each step.</summary>
    private static readonly float[] Tail =
        [.. Enumerable.Range(0, MostDeviations * TailStepsPerDeviation + 1)
            .Select(step => (float)Gaussian.Below(-step / (double)TailStepsPerDeviation))];

    private readonly CalibrationCheck _check = new(ranking, query);
    private Scratch<int> _headroom;
    private Scratch<float> _positions;

    /// <summary>What the calibration is multiplied by for this query: 1 while its hits agree, and null if it has none.</summary>
    private double? _correction;

    /// <summary>What the tables' modelled misses are divided by.</summary>
    private double _relief = 1;

    public override void BeginProbing(HashInput hashedQuery)
    {
        base.BeginProbing(hashedQuery);
        if (Segment.Hashing is { Plan.Space.KeepsDistances: false }) _check.Begin(hashedQuery);
        _correction = 1;
    }

    public override int NeededLevel(SegmentHashing hashing)
    {
        var misses = hashing.Plan.Misses;
        var standIns = Ranking.StandIns;
        var positions = _positions.Resize(Math.Min(standIns.Items.Length, MostStandIns));
        var scale = _correction * misses.Calibration.ScaleAt(Ranking.StandInRank / Selectivity);
        for (var i = 0; i < positions.Length; i++)
            positions[i] = misses.Table.Position(Separation(hashing, standIns.Sample(i, positions.Length), scale));

        var allowed = 1 - Goal.Accuracy.Recall / (1 - SketchLoss);
        _relief = _correction == 1 && !Goal.HasRadius ? Math.Min(Relief, 1 + MostRelieved / allowed) : 1;
        return misses.LevelToMiss(allowed * _relief, positions);
    }

    public override bool Reconsider(SegmentHashing hashing)
    {
        var plan = hashing.Plan;
        var before = _correction;
        if (plan.Space.KeepsDistances) return false;
        var surprise = _check.Surprise(plan, Goal, Selectivity);
        _correction = surprise <= plan.Misses.Calibration.Deviation ? 1 : surprise;
        return _correction != before;
    }

    public override double Recall(int? level)
    {
        var missed = level is { } reached && Segment.Hashing?.Plan is { } plan ? plan.Misses.Mean(reached, _positions.Span) : 0;
        return (1 - SketchLoss) * (1 - missed / _relief);
    }

    protected override SketchGate FindGate()
    {
        // An estimate errs through the signs, in proportion to the row's factor, and through the coordinates left out.
        // The gate is the tangent, at a typical factor, to the root of the sum of their squares.
        var sketch = Query.Sketch;
        var squaredRadius = Radius * Radius;
        var perFactor = sketch.NoisePerFactor(squaredRadius);
        var fromSigns = perFactor * sketch.TypicalFactor;
        var fromCutSquared = squaredRadius * squaredRadius * 2 * sketch.DroppedShare / sketch.Bits;
        var deviation = Math.Sqrt(fromSigns * fromSigns + fromCutSquared) + 1e-30;
        var slack = perFactor * fromSigns / deviation;
        var widening = fromCutSquared / deviation;

        var deviations = DeviationsToLose(SketchShare * Goal.Failure, squaredRadius, deviation);
        return new((float)(deviations * slack), (float)(squaredRadius + deviations * widening));
    }

    /// <summary>Where a stand-in lies in the hash space. One of which nothing is known gets the worst place.</summary>
    private double Separation(SegmentHashing hashing, StandIn standIn, double? scale)
    {
        var plan = hashing.Plan;
        var queryNorm = Query.Framed.Norm;
        var chord = Query.ChordScale.ToChord(standIn.Distance);
        var isHeld = Segment.Holds(standIn.Row);
        if (plan.Space.KeepsDistances && !isHeld) return plan.Family.WorstSeparation(chord, HashedNorm, hashing.Norms);
        if (scale is null)
            return plan.Family.WorstSeparation(plan.Space.MapRadius(chord, queryNorm, Goal.Failure), HashedNorm, hashing.Norms);
        var norm = isHeld ? Segment.Codes.Norm(standIn.Row - Segment.Rows.Start) : queryNorm;
        return scale.Value * Calibration.Predict(plan.Family, chord, norm, queryNorm, HashedNorm);
    }

    /// <summary>
    /// The narrowest gate that loses at most this share of the stand-ins. Those well inside the radius are safer.
    /// </summary>
    private double DeviationsToLose(double share, double squaredRadius, double deviation)
    {
        var standIns = Ranking.StandIns;
        var headroom = _headroom.Resize(Math.Min(standIns.Items.Length, MostStandIns));
        for (var i = 0; i < headroom.Length; i++)
        {
            var chord = Query.ChordScale.ToChord(standIns.Sample(i, headroom.Length).Distance);
            headroom[i] = (int)Math.Clamp((squaredRadius - chord * chord) / deviation * TailStepsPerDeviation, 0, Tail.Length);
        }

        var low = 0;
        var high = Tail.Length - 1;
        while (low < high)
        {
            var middle = (low + high) / 2;
            var lost = 0f;
            foreach (var steps in headroom) lost += Tail[Math.Min(middle + steps, Tail.Length - 1)];
            if (lost <= share * headroom.Length) (high, SketchLoss) = (middle, lost / headroom.Length);
            else low = middle + 1;
        }

        return (double)high / TailStepsPerDeviation;
    }
}
