using System.Numerics.Tensors;
using AnnServer.Lsh.Kernels;

namespace AnnServer.Lsh.Encoding;

/// <summary>
/// A point's first rotated coordinates x are split into a, which its levels stand for, and the rest r. The sketch keeps the
/// signs s of r and the factor f = |r|^2 / sum |r_i|. Then f * (s . v) estimates r . v without bias, and exactly when v is
/// parallel to r (Gao and Long 2024, RaBitQ). With v = q - a:
/// <code>|x - q|^2 ~ |q|^2 - 2 a . q - 2 f (s . q) + [|x|^2 - 2 r . a + 2 f (s . a)]</code>
/// The bracket is stored as the entry's base. The error grows with |r| and with |x - q|, so it is least for near points.
/// </summary>
internal static class Sketch
{
    /// <summary>
    /// Points and queries further out are drawn in to this radius, which keeps the factors in range. That never lengthens a
    /// distance, so it drops no neighbour.
    /// </summary>
    private const double MaxNorm = 1 << 15;

    /// <summary>Writes the signs and returns the other parts.</summary>
    public static SketchWords Write(FramedVector vector, Span<byte> signs)
    {
        Span<float> rest = stackalloc float[vector.Frame.SketchBits];
        var squaredNorm = Coordinates(vector.Rotated, vector.Norm, rest);
        var levels = vector.Frame.SketchBasis.Split(rest, out var sums);
        SignTables.WriteSigns(rest, signs);
        var factor = PackedFactors.Round(sums.Magnitude > 0 ? sums.SquaredNorm / sums.Magnitude : 0);
        var entryBase = squaredNorm - 2 * sums.DotApproximation + 2 * factor * sums.SignsDotApproximation;

        // Rounding the base and the factor may raise an estimate by a share of |x|^2 + |q|^2; each side takes its part off.
        return new(levels, PackedFactors.Pack(Math.Max(0, entryBase - 3 * PackedFactors.RelativeError * squaredNorm), factor));
    }

    /// <summary>
    /// Writes the coordinates that a sketch covers, scaled to keep distances on average, and returns their squared norm.
    /// </summary>
    public static float Coordinates(ReadOnlySpan<float> rotated, double norm, Span<float> coordinates)
    {
        var kept = rotated[..coordinates.Length];
        var length = Math.Sqrt(TensorPrimitives.SumOfSquares(kept));
        var scale = length > 0 ? Math.Min(norm * Math.Sqrt((double)rotated.Length / kept.Length), MaxNorm / length) : 0;
        TensorPrimitives.Multiply(kept, (float)scale, coordinates);
        return (float)(scale * length * scale * length);
    }
}
