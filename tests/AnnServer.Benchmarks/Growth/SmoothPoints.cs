using System.Numerics.Tensors;
using AnnServer.Benchmarks.Data;

namespace AnnServer.Benchmarks.Growth;

/// <summary>
/// Points whose i-th coordinate has a spread of 1 / i, so that a few directions hold most of the variance, as in real embeddings.
/// The queries are drawn in the same way, and their nearest points are found by brute force as the chunks pass.
/// </summary>
internal sealed class SmoothPoints(int count, int queryCount, int seed) : IStreamedPoints
{
    private const int Dimension = Directions.Dimension;
    private const int ChunkRows = 1024;

    private static readonly float[] Spreads = [.. Enumerable.Range(1, Dimension).Select(i => 1f / i)];

    private readonly Directions _directions = new(seed);
    private readonly float[] _queries = new float[queryCount * Dimension];
    private readonly (int Row, float Cosine)[] _nearest = [.. Enumerable.Repeat((-1, float.MinValue), queryCount)];

    public Matrix Queries => new(_queries, Dimension);

    public int RowOf(int query) => _nearest[query].Row;

    public IEnumerable<Matrix> Chunks()
    {
        Fill(_queries);
        var values = new float[ChunkRows * Dimension];
        for (var start = 0; start < count; start += ChunkRows)
        {
            Fill(values);
            var chunk = new Matrix(values, Dimension).First(count - start);
            Parallel.For(0, queryCount, query => Compare(query, chunk, start));
            yield return chunk;
        }
    }

    private void Fill(Span<float> values)
    {
        for (var start = 0; start < values.Length; start += Dimension)
        {
            var vector = values.Slice(start, Dimension);
            _directions.Draw(vector);
            TensorPrimitives.Multiply(vector, Spreads, vector);
            TensorPrimitives.Divide(vector, TensorPrimitives.Norm(vector), vector);
        }
    }

    private void Compare(int query, Matrix chunk, int firstRow)
    {
        var vector = Queries[query];
        for (var row = 0; row < chunk.Count; row++)
        {
            var cosine = TensorPrimitives.Dot(vector, chunk[row]);
            if (cosine > _nearest[query].Cosine) _nearest[query] = (firstRow + row, cosine);
        }
    }
}
