using AnnServer.Lsh.Elementary;
using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Points;

namespace AnnServer.Lsh.Joining;

/// <summary>
/// Where a join hashes its points, and a radius there that holds every pair that it has to find. Cosine and inner product are
/// hashed as directions, and sparse vectors are folded. Used by one thread.
/// </summary>
internal sealed class JoinSpace
{
    /// <summary>The part of the allowed failure for a folding that lengthens a distance.</summary>
    private const double FoldingShare = 0.05;

    /// <summary>Covers rounding two vectors of length 1 to floats.</summary>
    private const double FloatSlack = 4e-7;

    /// <summary>Slab widths, as multiples of the radius.</summary>
    private static readonly double[] WidthRatios = [3, 4, 6, 10, 30, 1000];

    private readonly Embedding? _folding;
    private readonly bool _isDirection;
    private Scratch<float> _mapped;

    public JoinSpace(JoinMembers members, double radius, double failure, ulong seed, CancellationToken cancellation)
    {
        var space = members.Space;
        Hashed = space;
        Radius = radius;
        Failure = failure;
        if (space.Kind is PointKind.Bits or PointKind.Set) return;

        var (largest, otherLargest) = LargestNorms(members, cancellation);
        var longest = Math.Max(Math.Max(largest, otherLargest), float.Epsilon);
        _isDirection = space.Metric is Metric.Cosine or Metric.InnerProduct;
        if (_isDirection)
        {
            // A product of at least t needs a cosine of at least t over the two largest norms. With t <= 0, any angle will do.
            var gap = space.Metric == Metric.Cosine ? radius : radius < 0 ? 1 + radius / (largest * otherLargest) : 2;
            Radius = Math.Sqrt(2 * Math.Clamp(gap, 0, 2)) + FloatSlack;
        }

        if (space.Kind == PointKind.Sparse)
        {
            _folding = new(space with { Metric = _isDirection ? Metric.Cosine : Metric.Euclidean }, longest, seed);
            Radius = (Radius / _folding.Unit + FloatSlack) * _folding.Stretch(failure * FoldingShare);
            Failure = failure * (1 - FoldingShare);
        }
        else if (!_isDirection)
        {
            Radius += Slabs.Rounding(space.Dimension, longest);
        }

        Hashed = PointSpace.Dense(
            space.Metric == Metric.Manhattan ? Metric.Manhattan : Metric.Euclidean, _folding?.Dimension ?? space.Dimension);
    }

    public PointSpace Hashed { get; }

    public double Radius { get; }

    /// <summary>What is left for the tables.</summary>
    public double Failure { get; }

    public IEnumerable<ElementaryFamily> Families => Hashed.Metric switch
    {
        Metric.Hamming => [new BitSampling(Hashed.Dimension)],
        Metric.Jaccard => [new MinHash()],
        // Folding changes lengths, so only a dense direction keeps an angle that follows from the radius.
        _ when _isDirection && _folding is null => [new Hyperplanes(Hashed.Dimension), .. SlabFamilies],
        _ => SlabFamilies,
    };

    private IEnumerable<ElementaryFamily> SlabFamilies =>
        WidthRatios.Select(ratio => new Slabs(Hashed.Dimension, ratio * Radius, Hashed.Metric == Metric.Manhattan));

    /// <summary>The result lasts until the next call.</summary>
    public PointView Map(PointView point)
    {
        if (!_isDirection) return _folding is null ? point : _folding.OfPoint(point, ref _mapped);

        // A zero vector has no direction. It has a product of 0 with everything, so no table has to find it.
        var squaredNorm = WideMath.SquaredNorm(_folding is null ? point.Floats : point.Values);
        if (_folding is not null) return _folding.OfPoint(squaredNorm > 0 ? point : default, ref _mapped);
        WideMath.Scale(point.Floats, squaredNorm > 0 ? 1 / Math.Sqrt(squaredNorm) : 0, _mapped.Resize(Hashed.Dimension));
        return (ReadOnlySpan<float>)_mapped.Span;
    }

    private static (double First, double Other) LargestNorms(JoinMembers members, CancellationToken cancellation)
    {
        double first = 0;
        double other = 0;
        for (var member = 0; member < members.Count; member++)
        {
            cancellation.ThrowIfCancellationRequested();
            ref var largest = ref member < members.FirstSideCount ? ref first : ref other;
            largest = Math.Max(largest, WideMath.SquaredNorm(members.Read(member).Coordinates(members.Space.Kind)));
        }

        return (Math.Sqrt(first), Math.Sqrt(members.IsSelfJoin ? first : other));
    }
}
