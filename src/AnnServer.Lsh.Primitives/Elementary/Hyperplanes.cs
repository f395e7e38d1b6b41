using System.Buffers;
using System.Runtime.InteropServices;

namespace AnnServer.Lsh.Elementary;

/// <summary>
/// A hash is the side of a Gaussian hyperplane that a vector of length 1 lies on (Charikar 2002). Distances are chords. Both the
/// vector and the normal are rounded to shorts, which is several times quicker than floats in a fixed order.
/// </summary>
internal sealed record Hyperplanes(int Dimension) : ElementaryFamily
{
    /// <summary>A normal's entry then fits up to 8 deviations, and a product up to 16.</summary>
    private const float VectorScale = 32_767;
    private const float NormalScale = 4096;

    /// <summary>
    /// Times the root of the dimension, bounds the chance that rounding parts a pair. Rounding a normal moves a product by at
    /// most that root over 8,192, and each of the two lies so near 0 with at most 0.8 times that chance. Rounding the vectors
    /// widens their angle by at most the root over 32,767.
    /// </summary>
    private const double RoundingLoss = 2.1e-4;

    public override bool IsBinary => true;

    public override double Collision(double distance) =>
        Math.Max(0, 1 - 2 * Math.Asin(Math.Min(1, distance / 2)) / Math.PI - RoundingLoss * Math.Sqrt(Dimension));

    public override double Cost(double pointBytes) => 2 + Dimension / 64.0;

    public override ElementaryHashes Draw(int count, SeededRandom random)
    {
        var projection = new SignProjection(count, Dimension, () => Round((float)random.NextNormal() * NormalScale));
        return (point, values) =>
        {
            var vector = MemoryMarshal.Cast<byte, float>(point);
            var rounded = ArrayPool<short>.Shared.Rent(projection.InputLength);
            for (var i = 0; i < vector.Length; i++) rounded[i] = Round(vector[i] * VectorScale);
            projection.Apply(rounded.AsSpan(0, projection.InputLength), values);
            ArrayPool<short>.Shared.Return(rounded);
        };
    }

    private static short Round(float value) =>
        (short)Math.Clamp(float.ConvertToIntegerNative<int>(MathF.Round(value)), -short.MaxValue, short.MaxValue);
}
