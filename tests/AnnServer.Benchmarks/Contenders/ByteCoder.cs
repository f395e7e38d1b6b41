using System.Numerics.Tensors;
using AnnServer.Benchmarks.Data;
using AnnServer.Lsh;

namespace AnnServer.Benchmarks.Contenders;

/// <summary>
/// Maps a set's coordinates onto the whole range of a byte, by one shift and one scale, which keep the order of distances.
/// USearch's own conversion normalises each vector, which ruins Euclidean distance and leaves most of the range unused.
/// </summary>
internal sealed class ByteCoder
{
    private readonly float _low = float.MaxValue;
    private readonly float _scale;

    /// <summary>Under cosine, the range is that of the normalised points.</summary>
    public ByteCoder(PointSet points)
    {
        var high = float.MinValue;
        var whole = points.Metric == Metric.Euclidean;
        for (var row = 0; row < points.Count; row++)
        {
            var point = points.Vectors[row];
            var norm = points.Metric == Metric.Cosine ? TensorPrimitives.Norm(point) : 1;
            _low = Math.Min(_low, TensorPrimitives.Min(point) / norm);
            high = Math.Max(high, TensorPrimitives.Max(point) / norm);
            whole = whole && TensorPrimitives.IsIntegerAll(point);
        }
        IsLossless = whole && high - _low <= byte.MaxValue;
        _scale = IsLossless || high == _low ? 1 : byte.MaxValue / (high - _low);
    }

    public bool IsLossless { get; }

    /// <summary>Writes whole numbers from 0 to 255, as floats.</summary>
    public void Spread(ReadOnlySpan<float> vector, Span<float> codes)
    {
        TensorPrimitives.Subtract(vector, _low, codes);
        TensorPrimitives.Multiply(codes, _scale, codes);
        TensorPrimitives.Round(codes, codes);
        TensorPrimitives.Clamp(codes, 0f, byte.MaxValue, codes);
    }
}
