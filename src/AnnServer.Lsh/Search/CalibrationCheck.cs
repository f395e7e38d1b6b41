using System.Numerics.Tensors;
using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Hashing;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Planning;

namespace AnnServer.Lsh.Search;

/// <summary>
/// The calibration knows only how stored points differ from their nearest neighbours. A hit in another cluster differs mostly
/// along the principal axes, and so lies much further off in the hash space. This maps a query's outermost hits there, as the
/// build did, and compares. Only for points that need no embedding. Reused by one thread.
/// </summary>
internal sealed class CalibrationCheck(Ranking ranking, PreparedQuery query)
{
    /// <summary>Mapping a hit costs as much as hashing the query, so more are mapped only where there are many.</summary>
    private const int LeastWitnesses = 2;
    private const int MostWitnesses = 8;
    private const int HitsPerWitness = 32;

    private readonly FramedVector _framed = new();
    private readonly HashSpaceScratch _scratch = new();
    private readonly StandIns _outermost = new();
    private Scratch<float> _direction;
    private double _hashedNorm;

    public void Begin(HashInput hashedQuery)
    {
        hashedQuery.Direction.CopyTo(_direction.Resize(hashedQuery.Direction.Length));
        _hashedNorm = hashedQuery.Norm;
    }

    /// <summary>The measured separations over those that the calibration foresees; null without any hit.</summary>
    public double? Surprise(TablePlan plan, Goal goal, double selectivity)
    {
        var family = plan.Family;
        var queryNorm = query.Framed.Norm;
        var witnesses = ChooseWitnesses(goal, out var hits);
        if (witnesses.IsEmpty) return null;

        // No hit speaks for the stretch between the last one and the radius, so all of it may lie in the hash space.
        var furthest = 0.0;
        foreach (var witness in witnesses) furthest = Math.Max(furthest, query.ChordScale.ToChord(-witness.Distance));
        var radius = query.ChordScale.ToChord(ranking.Radius);
        var gap = Math.Sqrt(Math.Max(0, radius * radius - furthest * furthest));
        var hashedGap = gap > 0 ? plan.Space.MapRadius(gap, queryNorm, goal.Failure) : 0;

        var measured = 0.0;
        var foreseen = 0.0;
        foreach (var witness in witnesses)
        {
            _framed.Load(query.Framed.Frame, ranking.Read(witness.Row).Floats);
            var hit = plan.Space.Map(_framed, _scratch);
            var seen = Triangle.Of(TensorPrimitives.Distance(hit.Direction, _direction.Span), hit.Norm, _hashedNorm);

            // Hits that lie straight out from the query are found first, but the missed ones may lie to its side.
            var apart = double.Hypot(seen.Distance, hashedGap);
            measured += Math.Max(
                family.Separation(apart, seen.Norm, _hashedNorm), family.Separation(apart, _hashedNorm, _hashedNorm));
            var chord = double.Hypot(query.ChordScale.ToChord(-witness.Distance), gap);
            foreseen += Calibration.Predict(family, chord, goal.HasRadius ? queryNorm : _framed.Norm, queryNorm, _hashedNorm);
        }

        return foreseen > 0 ? measured / (foreseen * plan.Misses.Calibration.ScaleAt(hits / selectivity)) : 1;
    }

    /// <summary>The furthest hits, with their distances negated, since the heap keeps the least.</summary>
    private ReadOnlySpan<StandIn> ChooseWitnesses(Goal goal, out int hits)
    {
        hits = goal.HasRadius ? ranking.Within.Length : ranking.StandIns.Items.Length;
        _outermost.Reset(Math.Min(LeastWitnesses + hits / HitsPerWitness, MostWitnesses));
        foreach (var hit in ranking.Within) _outermost.Offer(new(hit.Row, -hit.Distance));
        foreach (var hit in goal.HasRadius ? [] : ranking.StandIns.Items) _outermost.Offer(new(hit.Row, -hit.Distance));
        return _outermost.Items;
    }
}
