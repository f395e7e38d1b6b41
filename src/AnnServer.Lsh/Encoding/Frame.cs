using System.Numerics.Tensors;
using AnnServer.Lsh.Kernels;

namespace AnnServer.Lsh.Encoding;

/// <summary>
/// The coordinates in which a segment encodes its points: from the data's centre, in units of its typical radius, and under
/// cosine after scaling to length 1. Both metrics are then Euclidean. A frame that fits badly costs time, never an answer.
/// </summary>
internal sealed class Frame
{
    /// <summary>Points further out than this many median radii do not move the centre.</summary>
    private const double OutlierRadii = 16;

    private readonly double[] _centre;

    private Frame(Embedding embedding, double[] centre, double unit, IReadOnlyList<float[]> sample, ulong seed)
    {
        Embedding = embedding;
        Metric = MetricOf(embedding);
        _centre = centre;
        Unit = unit;
        ByteMiddle = Metric == Metric.Euclidean && sample.Count > 0 ? FindByteMiddle(sample) : null;
        CodeOrigin = ByteMiddle is { } middle ? [.. centre.Select(_ => (double)middle)] : centre;
        SketchBits = SketchBitsFor(Dimension);
        Rotation = new Rotation(Math.Max(Dimension, SketchBits), seed);

        var framed = new FramedVector();
        SketchBasis = new([.. sample.Where((_, i) => i % (1 + sample.Count / 1024) == 0).Select(Sketched)], SketchBits);

        float[] Sketched(float[] vector)
        {
            var coordinates = new float[SketchBits];
            framed.Load(this, vector);
            Sketch.Coordinates(framed.Rotated, Math.Min(framed.Norm, OutlierRadii), coordinates);
            return coordinates;
        }
    }

    public Embedding Embedding { get; }

    /// <summary>Cosine if vectors are scaled to length 1 here, and otherwise Euclidean.</summary>
    public Metric Metric { get; }

    public int Dimension => _centre.Length;

    public ReadOnlySpan<double> Centre => _centre;

    /// <summary>A power of two, so that scaling by it loses nothing.</summary>
    public double Unit { get; }

    /// <summary>Distances below this are lost in scaling to length 1.</summary>
    public double Resolution => Metric == Metric.Cosine ? 1e-14 / Unit : 0;

    /// <summary>Set when the data are whole numbers within 128 of this value, which a one-byte code holds exactly.</summary>
    public float? ByteMiddle { get; }

    /// <summary>Where one-byte codes are measured from.</summary>
    public double[] CodeOrigin { get; }

    public int SketchBits { get; }

    public Rotation Rotation { get; }

    public SketchBasis SketchBasis { get; }

    /// <summary>A longer sketch pays once the re-ranks that it saves are long reads.</summary>
    public static int SketchBitsFor(int dimension) => dimension <= 192 ? 128 : 256;

    public static Frame Fit(Embedding embedding, IReadOnlyList<float[]> sample, ulong seed)
    {
        var (centre, unit) = sample.Count == 0 ? (new double[embedding.Dimension], 1) : FitCentre(MetricOf(embedding), sample);
        return new(embedding, centre, unit, sample, seed);
    }

    /// <summary>
    /// The middle of some points, and a power of two near their typical distance from it. Outliers have no say.
    /// </summary>
    public static (double[] Centre, double Unit) FitCentre(Metric metric, IReadOnlyList<float[]> sample)
    {
        var dimension = sample[0].Length;
        var scales = sample.Select(vector => ScaleOf(metric, vector)).ToArray();

        // The median of a few points places the centre roughly, however wild the outliers; a trimmed mean then refines it.
        var few = SeededRandom.ForSampling().Sample([.. Enumerable.Range(0, sample.Count)], 31);
        var rough = Enumerable.Range(0, dimension).Select(j => Median([.. few.Select(i => sample[i][j] * scales[i])])).ToArray();
        var radii = Radii(rough);
        var limit = OutlierRadii * MedianAboveZero(radii);
        var inliers = Enumerable.Range(0, sample.Count).Where(i => radii[i] <= limit).ToArray();
        double[] centre = new double[dimension];
        double[] widened = new double[dimension];
        foreach (var i in inliers)
        {
            TensorPrimitives.ConvertChecked<float, double>(sample[i], widened);
            TensorPrimitives.MultiplyAdd(widened, scales[i] / inliers.Length, centre, centre);
        }

        var unit = Math.ScaleB(1, Math.ILogB(MedianAboveZero(Radii(centre))));
        return (centre, unit);

        double[] Radii(double[] origin)
        {
            var direction = new float[dimension];
            return [.. sample.Select((vector, i) => WideMath.Centre(vector, scales[i], origin, direction))];
        }
    }

    /// <summary>What a vector is multiplied by before it is centred.</summary>
    public static double ScaleOf(Metric metric, ReadOnlySpan<float> vector) =>
        metric == Metric.Cosine ? 1 / Math.Sqrt(WideMath.SquaredNorm(vector)) : 1;

    /// <inheritdoc cref="Metric"/>
    public static Metric MetricOf(Embedding embedding) => embedding.Space.IsDirect ? embedding.Space.Metric : Metric.Euclidean;

    private static float? FindByteMiddle(IReadOnlyList<float[]> sample)
    {
        var least = sample.Min(vector => TensorPrimitives.Min<float>(vector));
        var fits = MathF.Abs(least) < 1 << 20 && sample.All(vector => Rounding.AreWholeBetween(vector, least, least + 255));
        return fits ? least + 128 : null;
    }

    private static double MedianAboveZero(double[] values) =>
        values.Where(value => value > 0).ToArray() is { Length: > 0 } positive ? Median(positive) : 1;

    private static double Median(double[] values)
    {
        Array.Sort(values);
        return values[values.Length / 2];
    }
}
