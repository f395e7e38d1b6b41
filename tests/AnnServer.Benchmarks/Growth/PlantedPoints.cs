using System.Numerics.Tensors;
using AnnServer.Benchmarks.Data;
using MathNet.Numerics.Random;

namespace AnnServer.Benchmarks.Growth;

/// <summary>
/// Points uniform on the sphere, made a chunk at a time, and queries that each lie at cosine 0.75 from one of them. A random
/// point comes that near with probability under 1e-24, so the planted point is the true neighbour.
/// </summary>
internal sealed class PlantedPoints(int count, int queryCount, int seed)
{
    public const int Dimension = 128;
    public const float Cosine = 0.75f;

    private const int ChunkRows = 1024;

    private readonly Xoshiro256StarStar _random = new(seed, threadSafe: false);
    private readonly float[] _queries = new float[queryCount * Dimension];
    private readonly double[] _uniform = new double[Dimension];

    /// <summary>Complete once <see cref="Chunks"/> has run to its end.</summary>
    public Matrix Queries => new(_queries, Dimension);

    public int RowOf(int query) => (int)((long)query * count / queryCount);

    /// <summary>Each chunk is overwritten by the next.</summary>
    public IEnumerable<Matrix> Chunks()
    {
        var values = new float[ChunkRows * Dimension];
        var query = 0;
        for (long start = 0; start < count; start += ChunkRows)
        {
            var chunk = new Matrix(values, Dimension).First((int)(count - start));
            for (var row = 0; row < chunk.Count; row++) DrawUnit(values.AsSpan(row * Dimension, Dimension));
            for (; query < queryCount && RowOf(query) < start + chunk.Count; query++)
                Plant(chunk[(int)(RowOf(query) - start)], _queries.AsSpan(query * Dimension, Dimension));
            yield return chunk;
        }
    }

    private void Plant(ReadOnlySpan<float> point, Span<float> query)
    {
        DrawUnit(query);
        TensorPrimitives.MultiplyAdd(point, -TensorPrimitives.Dot(point, query), query, query);
        TensorPrimitives.Multiply(query, MathF.Sqrt(1 - Cosine * Cosine) / TensorPrimitives.Norm(query), query);
        TensorPrimitives.MultiplyAdd(point, Cosine, query, query);
    }

    /// <summary>Box and Muller's method on whole vectors, less its constant factor, which normalising removes.</summary>
    private void DrawUnit(Span<float> vector)
    {
        const int Pairs = Dimension / 2;
        Span<float> uniform = stackalloc float[Dimension];
        _random.NextDoubles(_uniform);
        TensorPrimitives.ConvertTruncating<double, float>(_uniform, uniform);
        Span<float> radii = uniform[..Pairs], angles = uniform[Pairs..];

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
