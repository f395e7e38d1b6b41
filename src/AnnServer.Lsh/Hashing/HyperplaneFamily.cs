using AnnServer.Lsh.Elementary;
using MathNet.Numerics.Integration;

namespace AnnServer.Lsh.Hashing;

/// <summary>A hash is the side of a random hyperplane (Charikar 2002). Crossing one costs the query's distance from it.</summary>
internal sealed record HyperplaneFamily(int Tables, int Hashes) : AngularFamily(Tables, Hashes)
{
    private const int CostsPerUnit = 16;

    /// <summary>A hyperplane further off than this is never crossed.</summary>
    private const int MaxCost = 3 * CostsPerUnit;

    public override FamilyKind Kind => FamilyKind.Hyperplane;

    public override int KeyBits => Hashes;

    public override MissTable Misses => MissTable.For(new Model(), Hashes);

    public override double HashingCost(int dimension) => ProjectionCost(Tables * Hashes, dimension);

    public override Hasher Draw(int dimension, int slotBits, ulong seed) => new HyperplaneHasher(this, dimension, slotBits, seed);

    /// <summary>A point is across a hyperplane at distance g from the query with chance Phi(-g cot(angle)).</summary>
    private sealed record Model : CollisionModel
    {
        public override double MaxSeparation => MaxChord;

        public override double[] CostChances(double separation)
        {
            var angle = 2 * Math.Asin(separation / 2);
            var chances = new double[MaxCost + 1];
            chances[0] = 1 - angle / Math.PI;
            if (angle == 0) return chances;
            for (var cost = 2; cost <= MaxCost; cost++)
                chances[cost] = Across((cost - 1.0) / CostsPerUnit, (double)cost / CostsPerUnit, 4);

            // At small angles the first step is too sharp to integrate, but the total is known.
            chances[1] = Math.Max(0, 1 - chances.Sum() - Across((double)MaxCost / CostsPerUnit, 8, 32));
            return chances;

            double Across(double from, double to, int order) =>
                GaussLegendreRule.Integrate(g => 2 * Gaussian.Density(g) * Gaussian.Below(-g / Math.Tan(angle)), from, to, order);
        }

        // A point at a right angle is equally likely to be on each side.
        public override double[] ValueCounts() => [.. CostChances(Math.Sqrt(2)).Select(chance => 2 * chance)];
    }

    private sealed class HyperplaneHasher(HyperplaneFamily family, int dimension, int slotBits, ulong seed)
        : Hasher(family, slotBits, seed)
    {
        private readonly Projection _normals =
            new(family.Tables * family.Hashes, dimension, new SeededRandom(seed, RandomPurpose.Hashes).NextNormal);

        public override void Place(HashInput input, Placement placement)
        {
            var heights = placement.Coordinates.Resize(Multipliers.Length);
            _normals.Apply(input.Direction, heights);
            var keys = placement.Keys.Resize(Family.Tables);
            keys.Clear();
            placement.Costs.Resize(Family.Tables).Clear();
            for (var hash = 0; hash < heights.Length; hash++)
                keys[hash / Family.Hashes] += heights[hash] < 0 ? Multipliers[hash] : 0;
        }

        public override void ListAlternatives(Placement placement, int level, ProbeSequence probes)
        {
            var heights = placement.Coordinates.Span;
            for (var hash = 0; hash < heights.Length; hash++)
            {
                var cost = 1 + (int)(Math.Abs(heights[hash]) * CostsPerUnit);
                if (cost <= Math.Min(level, MaxCost))
                    probes.Offer(hash, cost, heights[hash] < 0 ? 0 - Multipliers[hash] : Multipliers[hash]);
            }
        }
    }
}
