using System.Numerics.Tensors;
using AnnServer.Lsh.Hashing;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Points;

namespace AnnServer.Lsh.Encoding;

/// <summary>
/// Turns points and queries into dense vectors whose distances stand for the metric's. Under inner product, a point is scaled
/// into the unit ball and lifted onto its sphere by one more coordinate, in which a query has 0 (Neyshabur and Srebro 2015).
/// A sparse vector is folded by signed feature hashing, into one slot of each of several blocks (Kane and Nelson 2014).
/// </summary>
/// <param name="space">A sketched one.</param>
/// <param name="largestNorm">Of the points; needed under inner product, and for sparse vectors under Euclidean distance.</param>
/// <param name="seed">Draws the feature hashes.</param>
internal sealed class Embedding(PointSpace space, double largestNorm, ulong seed)
{
    private const int Blocks = 8;
    private const int BlockSlots = 32;
    private const int FoldedDimension = Blocks * BlockSlots;

    /// <summary>Covers rounding a point and a query to floats, for each unit of their norm.</summary>
    private const double FloatSlack = 4e-7;

    private readonly ulong _key = new SeededRandom(seed, RandomPurpose.FeatureHashing).NextBits();

    public PointSpace Space => space;

    public int Dimension { get; } = DimensionOf(space);

    /// <summary>What a length of 1 here is among the points.</summary>
    public double Unit { get; } = space.IsDirect || space.Metric == Metric.Cosine || largestNorm == 0 ? 1 : largestNorm;

    /// <summary>Whether distances are kept only on average over the seed.</summary>
    public bool IsRandom => space.Kind == PointKind.Sparse;

    /// <summary>
    /// The variance of a folded squared length, in units of what a Gaussian projection would give. It is 1 at most; the rest
    /// covers the heavier tails of vectors with few coordinates.
    /// </summary>
    public double Variance => IsRandom ? 1.5 : 0;

    public static int DimensionOf(PointSpace space) =>
        space.Kind == PointKind.Sparse ? FoldedDimension : space.Dimension + (space.Metric == Metric.InnerProduct ? 1 : 0);

    /// <summary>The most that it lengthens a chord, except with this chance.</summary>
    public double Stretch(double failure) => IsRandom ? Rotation.Stretch(Dimension, Variance, Gaussian.Exceeded(failure)) : 1;

    /// <summary>The result may be in the spare.</summary>
    public ReadOnlySpan<float> OfPoint(PointView point, ref Scratch<float> spare)
    {
        if (space.IsDirect) return point.Floats;
        var norm = Norm(point);
        var lift = space.Metric == Metric.InnerProduct ? Math.Sqrt(Math.Max(0, 1 - norm / Unit * (norm / Unit))) : 0;
        return Write(point, 1 / (space.Metric == Metric.Cosine ? norm : Unit), lift, spare.Resize(Dimension));
    }

    /// <summary>Empty for a query that has no place here: zero under inner product, or too long for floats.</summary>
    public ReadOnlySpan<float> OfQuery(PointView query, ref Scratch<float> spare, out ChordScale chordScale)
    {
        var norm = space.IsDirect ? 0 : Norm(query);
        chordScale = space.Metric switch
        {
            Metric.Cosine => new(0.5, 0, IsSquared: true, space.IsDirect ? 0 : FloatSlack),
            Metric.Euclidean => new(Unit, 0, IsSquared: false, space.IsDirect ? 0 : FloatSlack * norm / Unit + 1e-36),
            _ => new(Unit * norm / 2, -Unit * norm, IsSquared: true, FloatSlack),
        };
        if (space.Metric == Metric.InnerProduct) return norm > 0 ? Write(query, 1 / norm, 0, spare.Resize(Dimension)) : [];
        var vector = OfPoint(query, ref spare);
        return space.IsDirect || TensorPrimitives.IsFiniteAll(vector) ? vector : [];
    }

    private double Norm(PointView point) => Math.Sqrt(WideMath.SquaredNorm(point.Coordinates(space.Kind)));

    private Span<float> Write(PointView point, double scale, double lift, Span<float> embedded)
    {
        if (space.Kind == PointKind.Dense)
        {
            WideMath.Scale(point.Floats, scale, embedded);
            embedded[^1] = (float)lift;
            return embedded;
        }

        Span<double> sums = stackalloc double[FoldedDimension];
        var share = 1 / Math.Sqrt(Blocks);
        var i = 0;
        foreach (var value in point.Values) Fold(point.Indices[i++], value * scale * share, sums);
        Fold(1ul << 32, lift * share, sums);
        TensorPrimitives.ConvertTruncating<double, float>(sums, embedded);
        return embedded;
    }

    /// <summary>Each byte of the index's hash gives one block's slot and sign.</summary>
    private void Fold(ulong index, double value, Span<double> sums)
    {
        var bits = SeededRandom.Mix(SeededRandom.Mix(index ^ _key) + _key);
        for (var block = 0; block < Blocks; block++, bits >>= 8)
            sums[block * BlockSlots + (int)(bits % BlockSlots)] += value * (1 - (int)(bits >> 6 & 2));
    }
}
