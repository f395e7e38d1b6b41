using System.Runtime.CompilerServices;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Points;

/// <summary>Measures the distances that users see, from one point to others of its space. Reused by one thread.</summary>
internal sealed class DistanceComputer
{
    /// <summary>Below this share of the squared norms, a distance from an inner product has lost too many digits.</summary>
    private const double NearlyEqual = 1e-4;

    private AlignedScratch<byte> _origin;
    private Scratch<float> _spreadPoint;
    private Scratch<float> _spreadOrigin;
    private PointKind _kind;
    private Metric _metric;
    private WeightedQuery? _matching;

    public PointView Origin => new(_origin.Span);

    /// <summary>The origin's, if it is sparse, or dense under cosine or inner product.</summary>
    public double SquaredNorm { get; private set; }

    /// <summary>Until the next <see cref="Load"/>, the query scores the points, and one that shares no term is at NaN.</summary>
    public void Match(WeightedQuery query) => _matching = query;

    public void Load(PointSpace space, PointView origin)
    {
        _matching = null;
        _kind = space.Kind;
        _metric = space.Metric;
        origin.Bytes.CopyTo(_origin.Resize(origin.Bytes.Length));
        var needsNorm = _kind == PointKind.Sparse || _metric is Metric.Cosine or Metric.InnerProduct;
        SquaredNorm = needsNorm ? WideMath.SquaredNorm(origin.Coordinates(_kind)) : 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Distance(PointView point) => _kind switch
    {
        PointKind.Bits => BitCount.Differing(point.Bytes, _origin.Span),
        PointKind.Dense => Dense(point.Floats, Origin.Floats),
        PointKind.Set => Jaccard(point.Tokens, Origin.Tokens),
        _ => _matching?.Distance(point) ?? Sparse(point, Origin),
    };

    private static double Jaccard(ReadOnlySpan<ulong> a, ReadOnlySpan<ulong> b)
    {
        var shared = SortedLists.CountShared(a, b);
        var union = a.Length + b.Length - shared;
        return (double)(union - shared) / union;
    }

    private double Dense(ReadOnlySpan<float> point, ReadOnlySpan<float> origin) => _metric switch
    {
        Metric.Cosine => ExactDistance.Cosine(point, origin, SquaredNorm),
        Metric.Euclidean => ExactDistance.Euclidean(point, origin),
        Metric.Manhattan => WideMath.AbsoluteDistance(point, origin),
        _ => 0 - WideMath.DotAndSquaredNorm(point, origin).Dot,
    };

    private double Sparse(PointView point, PointView origin)
    {
        var dot = SortedLists.Dot(point.Indices, point.Values, origin.Indices, origin.Values);
        if (_metric == Metric.InnerProduct) return 0 - dot;

        var squaredNorm = WideMath.SquaredNorm(point.Values);
        if (_metric == Metric.Cosine)
        {
            var distance = 1 - dot / Math.Sqrt(squaredNorm * SquaredNorm);
            if (distance >= NearlyEqual) return Math.Min(2, distance);
        }
        else if (squaredNorm + SquaredNorm - 2 * dot is var squared && squared > NearlyEqual * (squaredNorm + SquaredNorm))
        {
            return Math.Sqrt(squared);
        }

        SpreadOverUnion(point, origin);
        return _metric == Metric.Cosine
            ? ExactDistance.Cosine(_spreadPoint.Span, _spreadOrigin.Span, WideMath.SquaredNorm(_spreadOrigin.Span))
            : ExactDistance.Euclidean(_spreadPoint.Span, _spreadOrigin.Span);
    }

    /// <summary>Writes two sparse vectors as dense ones, over the indices that either has.</summary>
    private void SpreadOverUnion(PointView point, PointView origin)
    {
        _spreadPoint.Clear();
        _spreadOrigin.Clear();
        ReadOnlySpan<uint> a = point.Indices;
        ReadOnlySpan<uint> b = origin.Indices;
        for (int i = 0, j = 0; i < a.Length || j < b.Length;)
        {
            var order = i == a.Length ? 1 : j == b.Length ? -1 : a[i].CompareTo(b[j]);
            _spreadPoint.Add(order <= 0 ? point.Values[i++] : 0);
            _spreadOrigin.Add(order >= 0 ? origin.Values[j++] : 0);
        }
    }
}
