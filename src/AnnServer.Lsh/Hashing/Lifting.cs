using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;
using static AnnServer.Lsh.Kernels.LaneRotation;

namespace AnnServer.Lsh.Hashing;

/// <summary>
/// Gives a direction its coordinates along every cross-polytope's axes, in the fixed point and the layout of
/// <see cref="LaneRotation"/>: groups of 32 hashes, with a row for each axis and a lane for each hash.
/// </summary>
internal abstract class Lifting
{
    /// <summary>The shorts from one group to the next.</summary>
    public abstract int GroupLength { get; }

    public abstract void Apply(ReadOnlySpan<float> direction, Placement placement, Span<short> rows);
}

/// <summary>An HD3 rotation for each hash.</summary>
internal sealed class RotationLifting : Lifting
{
    private readonly AlignedScratch<short>[] _signs;

    public RotationLifting(int hashes, int dimension, SeededRandom random)
    {
        _signs = new AlignedScratch<short>[(hashes + Lanes - 1) / Lanes];
        foreach (ref var signs in _signs.AsSpan())
            foreach (ref var sign in signs.Resize(SignCount(dimension))) sign = (short)random.NextSign();
    }

    public override int GroupLength => Length * Lanes;

    public override void Apply(ReadOnlySpan<float> direction, Placement placement, Span<short> rows)
    {
        var fixedPoint = placement.FixedPoint.Resize(direction.Length);
        Rounding.ToShorts(direction, Unit, 0, fixedPoint);
        for (var group = 0; group < _signs.Length; group++)
            Rotate(fixedPoint, _signs[group].Span, rows.Slice(group * GroupLength, GroupLength));
    }
}
