using System.Runtime.CompilerServices;
using AnnServer.Lsh.Kernels;
using static AnnServer.Lsh.Kernels.LaneRotation;

namespace AnnServer.Lsh.Hashing;

/// <summary>Reads vertices off a <see cref="Lifting"/>, in groups of 32 hashes.</summary>
internal sealed class CrossPolytopeHasher : Hasher
{
    private const int Top = (int)(CrossPolytopeFamily.TopScore * Unit);

    private readonly Lifting _lifting;
    private readonly int _groups;
    private readonly int _axes;
    private readonly int _costsPerScore;

    public CrossPolytopeHasher(CrossPolytopeFamily family, int dimension, int slotBits, ulong seed)
        : base(family, slotBits, seed)
    {
        _groups = (Multipliers.Length + Lanes - 1) / Lanes;
        _axes = family.Axes;
        _costsPerScore = family.CostsPerScore;
        var random = new SeededRandom(seed, RandomPurpose.Hashes);
        _lifting = family.Form == FamilyKind.CrossPolytope
            ? new RotationLifting(Multipliers.Length, dimension, random)
            : new GaussianLifting(family, dimension, random);
    }

    public override void Place(HashInput input, Placement placement)
    {
        _lifting.Apply(input.Direction, placement, placement.Rows.Resize(_groups * _lifting.GroupLength));
        var vertices = placement.Vertices.Resize(_groups * Lanes);
        var magnitudes = placement.Magnitudes.Resize(_groups * Lanes);
        for (var group = 0; group < _groups; group++)
            LaneVertices.Nearest(RowsOf(placement, group), vertices[(group * Lanes)..], magnitudes[(group * Lanes)..]);

        var keys = placement.Keys.Resize(Family.Tables);
        var costs = placement.Costs.Resize(Family.Tables);
        for (int table = 0, hash = 0; table < keys.Length; table++)
        {
            var key = 0u;
            var cost = 0;
            for (var end = hash + Family.Hashes; hash < end; hash++)
            {
                key += (uint)vertices[hash] * Multipliers[hash];
                cost += Cost(magnitudes[hash]);
            }
            keys[table] = key;
            costs[table] = cost;
        }
    }

    [SkipLocalsInit]
    public override void ListAlternatives(Placement placement, int level, ProbeSequence probes)
    {
        Span<short> floors = stackalloc short[Lanes];
        Span<short> positions = stackalloc short[CrossPolytopeFamily.MaxAxes * Lanes];
        Span<int> homeCosts = stackalloc int[Lanes];
        for (var group = 0; group < _groups; group++)
        {
            var first = group * Lanes;
            floors.Fill(short.MaxValue);
            for (var lane = 0; lane < Math.Min(Lanes, Multipliers.Length - first); lane++)
            {
                var room = level - placement.Costs.Span[(first + lane) / Family.Hashes];
                homeCosts[lane] = Cost(placement.Magnitudes.Span[first + lane]);
                var floor = Top - (homeCosts[lane] + room + 1) * Unit / _costsPerScore - 1;
                if (room >= 0) floors[lane] = (short)Math.Max(short.MinValue, floor);
            }

            var rows = RowsOf(placement, group);
            var homes = placement.Vertices.Span[first..];
            foreach (var position in positions[..LaneVertices.Above(rows, floors, positions)])
            {
                int lane = position & (Lanes - 1);
                int score = Math.Abs((int)rows[position]);
                var vertex = (int)((uint)position / Lanes * 2) + (rows[position] >>> 31);
                var multiplier = Multipliers[first + lane];
                if (vertex != homes[lane])
                    probes.Offer(first + lane, Cost(score) - homeCosts[lane], (uint)(vertex - homes[lane]) * multiplier);
                if (-score > floors[lane])
                    probes.Offer(first + lane, Cost(-score) - homeCosts[lane], (uint)((vertex ^ 1) - homes[lane]) * multiplier);
            }
        }
    }

    private Span<short> RowsOf(Placement placement, int group) =>
        placement.Rows.Span.Slice(group * _lifting.GroupLength, _axes * Lanes);

    private int Cost(int score) => (int)((uint)(Math.Max(0, Top - score) * _costsPerScore) / Unit);
}
