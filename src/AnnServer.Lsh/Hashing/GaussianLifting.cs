using System.Numerics.Tensors;
using AnnServer.Lsh.Elementary;
using static AnnServer.Lsh.Kernels.LaneRotation;

namespace AnnServer.Lsh.Hashing;

/// <summary>
/// A Gaussian matrix for each hash. In the fast and the discrete form (Kennedy and Ward 2017), each hash first cuts the vector
/// short in its own way, and the discrete form's entries take 10 random bits each.
/// </summary>
internal sealed class GaussianLifting : Lifting
{
    private const int DiscreteLevels = 1 << 10;

    private static readonly double[] DiscreteNormals =
        [.. Enumerable.Range(0, DiscreteLevels).Select(level => Gaussian.Exceeded(1 - (level + 0.5) / DiscreteLevels))];

    private readonly (Reduction? Reduction, Projection Matrix)[] _hashes;
    private readonly int _axes;
    private readonly int _projected;

    public GaussianLifting(CrossPolytopeFamily family, int dimension, SeededRandom random)
    {
        _axes = family.Axes;
        _projected = family.Projected;
        _hashes = new (Reduction?, Projection)[family.Tables * family.Hashes];
        foreach (ref var hash in _hashes.AsSpan())
        {
            hash = family.Kind switch
            {
                FamilyKind.CrossPolytopeFast =>
                    (new SampledReduction(dimension, _projected, random), new(_axes, _projected, random.NextNormal)),
                FamilyKind.CrossPolytopeDiscrete =>
                    (new SparseReduction(dimension, _projected, random), new(_axes, _projected, NextDiscrete)),
                _ => (null, new(_axes, dimension, random.NextNormal)),
            };
        }

        double NextDiscrete() => DiscreteNormals[random.NextBelow(DiscreteLevels)];
    }

    public override int GroupLength => _axes * Lanes;

    public override void Apply(ReadOnlySpan<float> direction, Placement placement, Span<short> rows)
    {
        Span<float> reduced = stackalloc float[_projected];
        var coordinates = placement.Coordinates.Resize(_axes);
        for (var hash = 0; hash < _hashes.Length; hash++)
        {
            var (reduction, matrix) = _hashes[hash];
            reduction?.Apply(direction, reduced, placement);
            matrix.Apply(reduction is null ? direction : reduced, coordinates);

            // A probe's cost is in standard deviations, so a vector that was cut is brought back to length 1.
            var scale = reduction is null ? Unit : Unit / Math.Max(1e-20, TensorPrimitives.Norm<float>(reduced));
            var lane = rows[(hash / Lanes * GroupLength + hash % Lanes)..];
            for (var axis = 0; axis < coordinates.Length; axis++)
                lane[axis * Lanes] = (short)double.ConvertToIntegerNative<int>(coordinates[axis] * scale);
        }
    }
}
