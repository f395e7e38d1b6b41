using System.Numerics;
using System.Numerics.Tensors;
using AnnServer.Lsh.Kernels;

namespace AnnServer.Lsh.Hashing;

/// <summary>
/// A hash turns the vector at random and takes the signed axis, among <see cref="Axes"/>, that it is nearest to (Andoni, Indyk,
/// Laarhoven, Razenshteyn and Schmidt 2015). A vertex scores the query's coordinate along it, in standard deviations. The four
/// forms differ only in their <see cref="Lifting"/>.
/// </summary>
internal sealed record CrossPolytopeFamily(
    int Tables, int Hashes, int Axes, FamilyKind Form = FamilyKind.CrossPolytope, int Projected = 0)
    : AngularFamily(Tables, Hashes)
{
    public const int MaxAxes = 256;
    public const int DefaultProjected = 32;

    /// <summary>A vertex costs what its score falls short of this. Higher scores are too rare to tell apart.</summary>
    public const double TopScore = 4.5;

    /// <summary>Vertices that score less than this are never probed.</summary>
    private const double LeastScore = -3;

    public override FamilyKind Kind => Form;

    public override int KeyBits => Hashes * VertexBits(Axes);

    /// <summary>Coarser for many hashes, to bound the number of levels.</summary>
    public int CostsPerScore => Hashes <= 4 ? 16 : 4;

    public override MissTable Misses => MissTable.For(
        Projected == 0 ? new Model(Axes, CostsPerScore) : new ProjectedModel(new(Axes, CostsPerScore), Projected), Hashes);

    public static int VertexBits(int axes) => BitOperations.Log2(2 * (uint)axes - 1) + 1;

    public override double HashingCost(int dimension) => Form == FamilyKind.CrossPolytope
        ? Math.Ceiling((double)Tables * Hashes / LaneRotation.Lanes) * (900 + dimension + 4 * Axes)
        : Tables * Hashes * (Projected == 0 ? Axes * (1 + dimension / 25.0) : dimension + Axes * (1 + Projected / 25.0));

    public override ActiveIndex Describe(double unit, ulong seed) =>
        base.Describe(unit, seed) with { LiftedDimension = Axes, ProjectedDimension = Projected };

    public override Hasher Draw(int dimension, int slotBits, ulong seed) =>
        new CrossPolytopeHasher(this, dimension, slotBits, seed);

    /// <summary>
    /// A projection blurs the angle by as much as a Gaussian one does, or by less. That can help or harm, so at each cost this
    /// takes the worse of the two ends.
    /// </summary>
    private sealed record ProjectedModel(Model Whole, int Projected) : CollisionModel
    {
        public override double MaxSeparation => MaxChord;

        public override double[] CostChances(double separation)
        {
            var chances = Whole.CostChances(separation);
            var blurred = new double[chances.Length];
            foreach (var (chord, chance) in ProjectedAngle.Of(separation, Projected))
                TensorPrimitives.MultiplyAdd(Whole.CostChances(chord), chance, blurred, blurred);

            double wholeSum = 0;
            double blurredSum = 0;
            for (var cost = 0; cost < chances.Length; cost++)
            {
                var before = Math.Min(wholeSum, blurredSum);
                chances[cost] = Math.Min(wholeSum += chances[cost], blurredSum += blurred[cost]) - before;
            }

            return chances;
        }

        public override double[] ValueCounts() => Whole.ValueCounts();
    }

    /// <summary>
    /// Takes the rotated coordinates as normal. If the point's largest has magnitude m, the query scores that vertex
    /// m cos(angle) + z sin(angle), with z standard normal.
    /// </summary>
    private sealed record Model(int Axes, int CostsPerScore) : CollisionModel
    {
        private const double MagnitudeStep = 1.0 / 16;
        private const double MaxMagnitude = 6;

        public override double MaxSeparation => MaxChord;

        private int Costs => (int)((TopScore - LeastScore) * CostsPerScore);

        public override double[] CostChances(double separation)
        {
            var cosine = 1 - separation * separation / 2;
            var sine = Math.Sqrt(Math.Max(1e-12, 1 - cosine * cosine));
            var chances = new double[Costs];
            for (var magnitude = MagnitudeStep / 2; magnitude < MaxMagnitude; magnitude += MagnitudeStep)
            {
                var weight = LargestBelow(magnitude + MagnitudeStep / 2) - LargestBelow(magnitude - MagnitudeStep / 2);
                var above = 0.0;
                for (var cost = 0; cost < Costs && weight > 1e-9 && above < 1 - 1e-12; cost++)
                {
                    var aboveNext = Gaussian.RoughlyAbove((TopScore - (cost + 1.0) / CostsPerScore - magnitude * cosine) / sine);
                    chances[cost] += weight * (aboveNext - above);
                    above = aboveNext;
                }
            }

            return chances;
        }

        // A point at a right angle is equally likely to get each vertex.
        public override double[] ValueCounts() => [.. CostChances(Math.Sqrt(2)).Select(chance => 2 * Axes * chance)];

        private double LargestBelow(double magnitude) => Math.Pow(2 * Gaussian.Below(magnitude) - 1, Axes);
    }
}
