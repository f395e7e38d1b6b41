using System.Numerics;
using AnnServer.Lsh.Kernels;

namespace AnnServer.Lsh.Hashing;

/// <summary>A quick random map to fewer coordinates that roughly keeps angles. It need not keep lengths.</summary>
internal abstract class Reduction
{
    public abstract void Apply(ReadOnlySpan<float> vector, Span<float> reduced, Placement placement);
}

/// <summary>Distinct random coordinates, after one round of random signs and a Hadamard transform.</summary>
internal sealed class SampledReduction : Reduction
{
    private readonly float[] _signs;
    private readonly int[] _kept;

    public SampledReduction(int dimension, int projected, SeededRandom random)
    {
        _signs = new float[PaddedLength(dimension, projected)];
        foreach (ref var sign in _signs.AsSpan()) sign = random.NextSign();
        int[] order = [.. Enumerable.Range(0, _signs.Length)];
        for (var i = 0; i < projected; i++)
        {
            var other = i + random.NextBelow(order.Length - i);
            (order[i], order[other]) = (order[other], order[i]);
        }

        _kept = order[..projected];
    }

    public static int PaddedLength(int dimension, int projected) =>
        (int)BitOperations.RoundUpToPowerOf2((uint)Math.Max(Math.Max(dimension, projected), Hadamard.MinLength));

    public override void Apply(ReadOnlySpan<float> vector, Span<float> reduced, Placement placement)
    {
        var spread = placement.Spread.Resize(_signs.Length);
        vector.CopyTo(spread);
        spread[vector.Length..].Clear();
        Hadamard.Transform(spread, _signs);
        for (var i = 0; i < _kept.Length; i++) reduced[i] = spread[_kept[i]];
    }
}

/// <summary>
/// Adds each coordinate, with a sign, to one row of each block (Kane and Nelson 2014). Rows and signs come from two random
/// polynomials, so they are 8-wise independent.
/// </summary>
internal sealed class SparseReduction : Reduction
{
    public const int Blocks = 4;

    private const int Independence = 8;
    private const int Prime = int.MaxValue;

    /// <summary>For each coordinate and block: twice the row, plus 1 for a negative sign.</summary>
    private readonly ushort[] _targets;

    public SparseReduction(int dimension, int projected, SeededRandom random)
    {
        long[] rowPolynomial = Draw();
        long[] signPolynomial = Draw();
        var rowsPerBlock = projected / Blocks;
        _targets = new ushort[dimension * Blocks];
        for (var i = 0; i < _targets.Length; i++)
        {
            var row = i % Blocks * rowsPerBlock + Evaluate(rowPolynomial, i) % rowsPerBlock;
            _targets[i] = (ushort)(2 * row + Evaluate(signPolynomial, i) % 2);
        }

        long[] Draw() => [.. Enumerable.Range(0, Independence).Select(_ => (long)random.NextBelow(Prime))];
    }

    public override void Apply(ReadOnlySpan<float> vector, Span<float> reduced, Placement placement)
    {
        var sums = placement.Spread.Resize(2 * reduced.Length);
        sums.Clear();
        for (var i = 0; i < vector.Length; i++)
        {
            var targets = _targets.AsSpan(i * Blocks, Blocks);
            sums[targets[0]] += vector[i];
            sums[targets[1]] += vector[i];
            sums[targets[2]] += vector[i];
            sums[targets[3]] += vector[i];
        }

        for (var row = 0; row < reduced.Length; row++) reduced[row] = sums[2 * row] - sums[2 * row + 1];
    }

    private static long Evaluate(long[] coefficients, int x)
    {
        var value = 0L;
        foreach (var coefficient in coefficients) value = (value * x + coefficient) % Prime;
        return value;
    }
}
