using System.Buffers;
using System.Runtime.InteropServices;
using AnnServer.Lsh.Kernels;
using MathNet.Numerics;

namespace AnnServer.Lsh.Elementary;

/// <summary>
/// A hash is the slab that a random projection of a dense vector falls in (Datar, Immorlica, Indyk and Mirrokni 2004). The
/// projection is Gaussian for Euclidean distance, and Cauchy for Manhattan.
/// </summary>
internal sealed record Slabs(int Dimension, double Width, bool IsCauchy) : ElementaryFamily
{
    /// <summary>Rounding moves a projection no more than a step of this share of the vector's norm would.</summary>
    private const double RoundingShare = 1e-12;

    public override double Collision(double distance)
    {
        // The bounds keep the squares in range, and change the result by less than rounding does.
        var s = Math.Clamp(Width / distance, 1e-100, 1e100);
        return IsCauchy
            ? 2 / Math.PI * Math.Atan(s) - SpecialFunctions.Log1p(s * s) / (Math.PI * s)
            : SpecialFunctions.Erf(s / Constants.Sqrt2) + Math.Sqrt(2 / Math.PI) * SpecialFunctions.Expm1(-s * s / 2) / s;
    }

    public static double Rounding(int dimension, double norm) => RoundingShare * Math.Sqrt(dimension) * norm;

    public override double Rounding(ReadOnlySpan<byte> point) =>
        Rounding(Dimension, Math.Sqrt(WideMath.SquaredNorm(MemoryMarshal.Cast<byte, float>(point))));

    public override double Cost(double pointBytes) => 2 + Dimension / 10.0;

    public override ElementaryHashes Draw(int count, SeededRandom random)
    {
        var shiftRandom = new SeededRandom(random.NextBits(), RandomPurpose.Hashes);
        var shifts = Enumerable.Range(0, count).Select(_ => shiftRandom.NextUniform()).ToArray();
        var projection = new Projection(count, Dimension, IsCauchy ? NextCauchy : random.NextNormal);
        return (point, values) =>
        {
            var positions = ArrayPool<double>.Shared.Rent(count);
            projection.Apply(MemoryMarshal.Cast<byte, float>(point), positions.AsSpan(0, count));
            for (var i = 0; i < shifts.Length; i++) values[i] = (uint)(long)Math.Floor(positions[i] / Width + shifts[i]);
            ArrayPool<double>.Shared.Return(positions);
        };

        // The slope of a point that is uniform in a disc, which needs no function whose rounding differs between platforms.
        double NextCauchy()
        {
            while (true)
            {
                double x = 1 - random.NextUniform();
                double y = 2 * random.NextUniform() - 1;
                if (x * x + y * y <= 1) return y / x;
            }
        }
    }
}
