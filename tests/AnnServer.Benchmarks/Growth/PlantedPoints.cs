using System.Numerics.Tensors;
using AnnServer.Benchmarks.Data;

namespace AnnServer.Benchmarks.Growth;

/// <summary>
/// Points uniform on the sphere, and queries that each lie at cosine 0.75 from one of them. A random point comes that near
/// with probability under 1e-24, so the planted point is the true neighbour.
/// </summary>
internal sealed class PlantedPoints(int count, int queryCount, int seed) : IStreamedPoints
{
    public const int Dimension = Directions.Dimension;
    public const float Cosine = 0.75f;

    private const int ChunkRows = 1024;

    private readonly Directions _directions = new(seed);
    private readonly float[] _queries = new float[queryCount * Dimension];

    public Matrix Queries => new(_queries, Dimension);

    public int RowOf(int query) => (int)((long)query * count / queryCount);

    public IEnumerable<Matrix> Chunks()
    {
        var values = new float[ChunkRows * Dimension];
        var query = 0;
        for (long start = 0; start < count; start += ChunkRows)
        {
            var chunk = new Matrix(values, Dimension).First((int)(count - start));
            for (var row = 0; row < chunk.Count; row++) _directions.Draw(values.AsSpan(row * Dimension, Dimension));
            for (; query < queryCount && RowOf(query) < start + chunk.Count; query++)
                Plant(chunk[(int)(RowOf(query) - start)], _queries.AsSpan(query * Dimension, Dimension));
            yield return chunk;
        }
    }

    private void Plant(ReadOnlySpan<float> point, Span<float> query)
    {
        _directions.Draw(query);
        TensorPrimitives.MultiplyAdd(point, -TensorPrimitives.Dot(point, query), query, query);
        TensorPrimitives.Multiply(query, MathF.Sqrt(1 - Cosine * Cosine) / TensorPrimitives.Norm(query), query);
        TensorPrimitives.MultiplyAdd(point, Cosine, query, query);
    }
}
