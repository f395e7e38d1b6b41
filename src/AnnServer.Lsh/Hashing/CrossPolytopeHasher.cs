using System.Runtime.CompilerServices;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;
using static AnnServer.Lsh.Kernels.LaneRotation;

namespace AnnServer.Lsh.Hashing;

/// <summary>Gives every hash an HD3 rotation of its own, and computes them in groups of 32.</summary>
internal sealed class CrossPolytopeHasher : Hasher
{
    private const int GroupLength = Length * Lanes;
    private const int Top = (int)(CrossPolytopeFamily.TopScore * Unit);

    private readonly AlignedScratch<short>[] _signs;
    private readonly int _axes;
    private readonly int _costsPerScore;

    public CrossPolytopeHasher(CrossPolytopeFamily family, int dimension, int slotBits, ulong seed)
        : base(family, slotBits, seed)
    {
        (_axes, _costsPerScore) = (family.Axes, family.CostsPerScore);
        var random = new SeededRandom(seed, RandomPurpose.Hashes);
        _signs = new AlignedScratch<short>[(Multipliers.Length + Lanes - 1) / Lanes];
        foreach (ref var signs in _signs.AsSpan())
            foreach (ref var sign in signs.Resize(SignCount(dimension))) sign = (short)random.NextSign();
    }

    public override void Place(HashInput input, Placement placement)
    {
        var fixedPoint = placement.FixedPoint.Resize(input.Direction.Length);
        Rounding.ToShorts(input.Direction, Unit, 0, fixedPoint);
        var rows = placement.Rows.Resize(_signs.Length * GroupLength);
        var vertices = placement.Vertices.Resize(_signs.Length * Lanes);
        var magnitudes = placement.Magnitudes.Resize(_signs.Length * Lanes);
        for (var group = 0; group < _signs.Length; group++)
        {
            var rotated = rows.Slice(group * GroupLength, GroupLength);
            Rotate(fixedPoint, _signs[group].Span, rotated);
            LaneVertices.Nearest(rotated[..(_axes * Lanes)], vertices[(group * Lanes)..], magnitudes[(group * Lanes)..]);
        }

        var keys = placement.Keys.Resize(Family.Tables);
        var costs = placement.Costs.Resize(Family.Tables);
        for (int table = 0, hash = 0; table < keys.Length; table++)
        {
            var (key, cost) = (0u, 0);
            for (var end = hash + Family.Hashes; hash < end; hash++)
                (key, cost) = (key + (uint)vertices[hash] * Multipliers[hash], cost + Cost(magnitudes[hash]));
            (keys[table], costs[table]) = (key, cost);
        }
    }

    [SkipLocalsInit]
    public override void ListAlternatives(Placement placement, int level, ProbeSequence probes)
    {
        Span<short> floors = stackalloc short[Lanes], positions = stackalloc short[GroupLength];
        Span<int> homeCosts = stackalloc int[Lanes];
        for (var group = 0; group < _signs.Length; group++)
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

            var rows = placement.Rows.Span.Slice(group * GroupLength, _axes * Lanes);
            var homes = placement.Vertices.Span[first..];
            foreach (var position in positions[..LaneVertices.Above(rows, floors, positions)])
            {
                int lane = position & (Lanes - 1), score = Math.Abs((int)rows[position]);
                var vertex = (int)((uint)position / Lanes * 2) + (rows[position] >>> 31);
                var multiplier = Multipliers[first + lane];
                if (vertex != homes[lane])
                    probes.Offer(first + lane, Cost(score) - homeCosts[lane], (uint)(vertex - homes[lane]) * multiplier);
                if (-score > floors[lane])
                    probes.Offer(first + lane, Cost(-score) - homeCosts[lane], (uint)((vertex ^ 1) - homes[lane]) * multiplier);
            }
        }
    }

    private int Cost(int score) => (int)((uint)(Math.Max(0, Top - score) * _costsPerScore) / Unit);
}
