using AnnServer.Lsh.Elementary;

namespace AnnServer.Lsh.Hashing;

/// <summary>
/// A hash is the slab that a Gaussian projection falls in (Datar, Immorlica, Indyk and Mirrokni 2004). An adjacent slab costs
/// the square of the query's distance from it (Lv, Josephson, Wang, Charikar and Li 2007). Separation is distance over width.
/// </summary>
internal sealed record PStableFamily(int Tables, int Hashes, double Width) : HashFamily(Tables, Hashes)
{
    /// <summary>What a slab a whole width away costs.</summary>
    private const int MaxCost = 64;

    public override FamilyKind Kind => FamilyKind.PStable;

    public override double BucketWidth => Width;

    public override bool IsAngular => false;

    public override int KeyBits => 32 * Hashes;

    public override MissTable Misses => MissTable.For(new Model(), Hashes);

    public override double Separation(double distance, double norm, double otherNorm) => distance / Width;

    // A direction is rounded to floats, so the error grows with the norm.
    public override double WorstSeparation(double radius, double queryNorm, NormRange norms) =>
        (radius + 1e-6 * queryNorm) / Width;

    public override double HashingCost(int dimension) => ProjectionCost(Tables * Hashes, dimension);

    public override Hasher Draw(int dimension, int slotBits, ulong seed) => new SlabHasher(this, dimension, slotBits, seed);

    /// <summary>The query lies uniformly within its slab, and a point is off from it by a normal amount.</summary>
    private sealed record Model : CollisionModel
    {
        public override double MaxSeparation => 8;

        public override double[] CostChances(double separation)
        {
            var spread = Math.Max(separation, 1e-9);
            var chances = new double[MaxCost + 1];
            chances[0] = 1 - 2 * Beyond(0, 1);
            for (var cost = 1; cost <= MaxCost; cost++)
                chances[cost] = 2 * (Beyond(Gap(cost - 1), Gap(cost)) - Beyond(Gap(cost - 1) + 1, Gap(cost) + 1));
            return chances;

            // The integral, over gaps in the range, of the chance that the point is further off than the gap.
            double Beyond(double from, double to) => spread * (Excess(from / spread) - Excess(to / spread));

            static double Excess(double x) => Gaussian.Density(x) - x * Gaussian.Below(-x);
        }

        public override double[] ValueCounts() =>
            [1, .. Enumerable.Range(1, MaxCost).Select(cost => 2 * (Gap(cost) - Gap(cost - 1)))];

        /// <summary>The largest gap to a slab, in widths, that has this cost.</summary>
        private static double Gap(int cost) => Math.Sqrt((double)cost / MaxCost);
    }

    private sealed class SlabHasher : Hasher
    {
        private readonly Projection _normals;
        private readonly double[] _shifts;

        public SlabHasher(PStableFamily family, int dimension, int slotBits, ulong seed)
            : base(family, slotBits, seed)
        {
            var random = new SeededRandom(seed, RandomPurpose.Hashes);
            _normals = new(Multipliers.Length, dimension, random.NextNormal);
            _shifts = [.. Multipliers.Select(_ => random.NextUniform())];
        }

        public override void Place(HashInput input, Placement placement)
        {
            var coordinates = placement.Coordinates.Resize(Multipliers.Length);
            _normals.Apply(input.Direction, coordinates);
            var keys = placement.Keys.Resize(Family.Tables);
            keys.Clear();
            placement.Costs.Resize(Family.Tables).Clear();
            var scale = Math.Min(input.Norm / Family.BucketWidth, 1e15);
            for (var hash = 0; hash < coordinates.Length; hash++)
            {
                var position = coordinates[hash] * scale + _shifts[hash];
                var slab = Math.Floor(position);
                keys[hash / Family.Hashes] += (uint)(long)slab * Multipliers[hash];
                coordinates[hash] = position - slab;
            }
        }

        public override void ListAlternatives(Placement placement, int level, ProbeSequence probes)
        {
            var withinSlab = placement.Coordinates.Span;
            for (var hash = 0; hash < withinSlab.Length; hash++)
            {
                if (Cost(withinSlab[hash]) is var below && below <= level) probes.Offer(hash, below, 0 - Multipliers[hash]);
                if (Cost(1 - withinSlab[hash]) is var above && above <= level) probes.Offer(hash, above, Multipliers[hash]);
            }
        }

        private static int Cost(double gap) => Math.Min(MaxCost, 1 + (int)(gap * gap * MaxCost));
    }
}
