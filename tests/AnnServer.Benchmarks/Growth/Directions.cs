using System.Numerics.Tensors;
using MathNet.Numerics.Random;

namespace AnnServer.Benchmarks.Growth;

/// <summary>Draws points uniformly from the unit sphere.</summary>
internal sealed class Directions(int seed)
{
    public const int Dimension = 128;

    private readonly Xoshiro256StarStar _random = new(seed, threadSafe: false);
    private readonly double[] _uniform = new double[Dimension];

    /// <summary>Box and Muller's method on whole vectors, less its constant factor, which normalising removes.</summary>
    public void Draw(Span<float> vector)
    {
        const int Pairs = Dimension / 2;
        Span<float> uniform = stackalloc float[Dimension];
        _random.NextDoubles(_uniform);
        TensorPrimitives.ConvertTruncating<double, float>(_uniform, uniform);
        Span<float> radii = uniform[..Pairs];
        Span<float> angles = uniform[Pairs..];

        TensorPrimitives.Max(radii, 1e-30f, radii);
        TensorPrimitives.Log(radii, radii);
        TensorPrimitives.Abs(radii, radii);
        TensorPrimitives.Sqrt(radii, radii);
        TensorPrimitives.Multiply(angles, MathF.Tau, angles);
        TensorPrimitives.Cos(angles, vector[..Pairs]);
        TensorPrimitives.Sin(angles, vector[Pairs..]);
        TensorPrimitives.Multiply(vector[..Pairs], radii, vector[..Pairs]);
        TensorPrimitives.Multiply(vector[Pairs..], radii, vector[Pairs..]);
        TensorPrimitives.Divide(vector, TensorPrimitives.Norm(vector), vector);
    }
}
