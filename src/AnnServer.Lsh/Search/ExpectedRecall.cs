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

    /// <summary>With a large k, an even sample of the hits serves.</summary>
    private const int MostStandIns = 32;

    private const int TailStepsPerDeviation = 32, MostDeviations = 6;

    /// <summary>The chance that a normal variable exceeds each step.</summary>
    private static readonly float[] Tail =
        [.. Enumerable.Range(0, MostDeviations * TailStepsPerDeviation + 1)
            .Select(step => (float)Gaussian.Below(-step / (double)TailStepsPerDeviation))];

    private Scratch<int> _headroom;
    private Scratch<float> _positions;

    public override int NeededLevel(SegmentHashing hashing, double hashedNorm)
    {
        var (plan, standIns, queryNorm) = (hashing.Plan, Ranking.StandIns, Query.Framed.Norm);
        var positions = _positions.Resize(Math.Min(standIns.Items.Length, MostStandIns));
        var scale = plan.Misses.Calibration.ScaleAt(Ranking.StandInRank / Selectivity);
        for (var i = 0; i < positions.Length; i++)
        {
            var (row, distance) = standIns.Sample(i, positions.Length);
            var norm = Segment.Holds(row) ? Segment.Codes.Norm(row - Segment.Rows.Start) : queryNorm;
            var predicted = Calibration.Predict(plan.Family, Query.Gauge.ToChord(distance), norm, queryNorm, hashedNorm);
            positions[i] = plan.Misses.Table.Position(predicted * scale);
        }

        return plan.Misses.LevelToMiss(1 - Goal.Accuracy.Recall / (1 - SketchLoss), positions);
    }

    public override double Recall(int? level)
    {
        var missed = level is { } reached && Segment.Hashing?.Plan is { } plan ? plan.Misses.Mean(reached, _positions.Span) : 0;
        return (1 - SketchLoss) * (1 - missed);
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
        var (slack, widening) = (perFactor * fromSigns / deviation, fromCutSquared / deviation);

        var deviations = DeviationsToLose(SketchShare * Goal.Failure, squaredRadius, deviation);
        return new((float)(deviations * slack), (float)(squaredRadius + deviations * widening));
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
            var chord = Query.Gauge.ToChord(standIns.Sample(i, headroom.Length).Distance);
            headroom[i] = (int)Math.Clamp((squaredRadius - chord * chord) / deviation * TailStepsPerDeviation, 0, Tail.Length);
        }

        var (low, high) = (0, Tail.Length - 1);
        while (low < high)
        {
            var (middle, lost) = ((low + high) / 2, 0f);
            foreach (var steps in headroom) lost += Tail[Math.Min(middle + steps, Tail.Length - 1)];
            if (lost <= share * headroom.Length) (high, SketchLoss) = (middle, lost / headroom.Length);
            else low = middle + 1;
        }

        return (double)high / TailStepsPerDeviation;
    }
}
