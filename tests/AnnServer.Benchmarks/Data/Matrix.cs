namespace AnnServer.Benchmarks.Data;

/// <summary>Vectors of one length, row after row.</summary>
internal sealed class Matrix(ReadOnlyMemory<float> values, int dimension)
{
    public int Dimension => dimension;

    public int Count => values.Length / dimension;

    public ReadOnlySpan<float> Values => values.Span;

    public ReadOnlySpan<float> this[int row] => values.Span.Slice(row * dimension, dimension);

    public Matrix Slice(int start, int count) => new(values.Slice(start * dimension, count * dimension), dimension);

    /// <summary>At most <paramref name="count"/> rows from the start.</summary>
    public Matrix First(int count) => Slice(0, Math.Min(count, Count));

    /// <summary>At most <paramref name="count"/> rows, evenly spaced.</summary>
    public Matrix Sample(int count)
    {
        if (count >= Count) return this;
        var sample = new float[count * dimension];
        for (var i = 0; i < count; i++) this[(int)((long)i * Count / count)].CopyTo(sample.AsSpan(i * dimension));
        return new Matrix(sample, dimension);
    }
}
