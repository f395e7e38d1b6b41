using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Kernels;

namespace AnnServer.Lsh.Cells;

/// <summary>
/// The coordinates of one zone: an origin, and one step for all axes. A point's code is its nearest grid point. Everything that
/// a zone stores or computes is in steps.
/// </summary>
/// <param name="Origin">In the embedding, after any scaling to length 1.</param>
/// <param name="Step">In the same units.</param>
/// <param name="IsNormalised">Whether vectors are first scaled to length 1, which makes cosine distance Euclidean.</param>
internal sealed record Grid(double[] Origin, double Step, bool IsNormalised)
{
    /// <summary>The largest magnitude of a coordinate that is rounded to a code.</summary>
    public const float HalfWidth = 127;

    /// <summary>The length of a code. The coordinates past the dimension are zero.</summary>
    public int Width { get; } = WidthFor(Origin.Length);

    /// <summary>Set when all the points are whole numbers within 128 of this value. Their codes then lose nothing.</summary>
    public float? WholeMiddle { get; init; }

    public static int WidthFor(int dimension) => Math.Max(Hadamard.MinLength, (dimension + CodeDot.Step - 1) & -CodeDot.Step);

    /// <summary>What a vector is multiplied by before it is placed.</summary>
    public double ScaleOf(ReadOnlySpan<float> vector) => Frame.ScaleOf(IsNormalised ? Metric.Cosine : Metric.Euclidean, vector);

    /// <summary>Writes the vector's coordinates, in steps from the origin.</summary>
    public void Place(ReadOnlySpan<float> vector, double scale, Span<float> coordinates)
    {
        WideMath.Shift(vector, scale, Origin, 1 / Step, coordinates);
        coordinates[vector.Length..].Clear();
    }

    /// <summary>Whether the vector lies exactly on a grid point that a code can hold.</summary>
    public bool HoldsExactly(ReadOnlySpan<float> vector) =>
        WholeMiddle is { } middle && Rounding.AreWholeBetween(vector, middle - 128, middle + 127);

    /// <summary>The most that floating-point arithmetic moves a vector of this norm in steps, while it is placed.</summary>
    public double PlacingError(double norm) => 2e-7 * norm + (IsNormalised ? 1e-14 / Step : 0) + 1e-30;
}
