using System.Numerics.Tensors;
using AnnServer.Lsh.Kernels;

namespace AnnServer.Lsh.Encoding;

/// <summary>
/// A point's sketch is the signs s of its first rotated coordinates x, with |x|^2 and the factor f = |x|^2 / sum |x_i|.
/// Then f * (s . q) estimates x . q without bias, and exactly when q is parallel to x (Gao and Long 2024, RaBitQ).
/// </summary>
internal static class Sketch
{
    /// <summary>
    /// Points and queries further out are drawn in to this radius, which keeps the factors in range. That never lengthens a
    /// distance, so it drops no neighbour.
    /// </summary>
    private const double MaxNorm = 1 << 15;

    /// <summary>Writes the signs and returns the packed factors.</summary>
    public static uint Write(FramedVector vector, Span<byte> signs)
    {
        var kept = Kept(vector, out var scale, out var squaredNorm);
        SignTables.WriteSigns(kept, signs);
        var magnitude = scale * TensorPrimitives.SumOfMagnitudes(kept);

        // Rounding either factor may raise an estimate by a share of |x|^2 + |q|^2; each side takes its part off.
        return PackedFactors.Pack(
            (float)(squaredNorm * (1 - 3 * PackedFactors.RelativeError)), magnitude > 0 ? (float)(squaredNorm / magnitude) : 0);
    }

    /// <summary>The coordinates that a sketch covers, and the scale at which they keep distances on average.</summary>
    public static ReadOnlySpan<float> Kept(FramedVector vector, out double scale, out double squaredNorm)
    {
        var kept = vector.Rotated[..vector.Frame.SketchBits];
        scale = vector.Norm * Math.Sqrt((double)vector.Rotated.Length / kept.Length);
        var length = Math.Sqrt(TensorPrimitives.SumOfSquares(kept));
        if (scale * length > MaxNorm) scale = MaxNorm / length;
        squaredNorm = scale * length * (scale * length);
        return kept;
    }
}
