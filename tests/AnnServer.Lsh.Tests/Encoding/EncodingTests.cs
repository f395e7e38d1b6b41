using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Hashing;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Search;
using AnnServer.Lsh.Tests.Support;
using MathNet.Numerics.Statistics;

namespace AnnServer.Lsh.Tests.Encoding;

public sealed class EncodingTests
{
    [Theory]
    [InlineData(1, 0)]
    [InlineData(17, 0)]
    [InlineData(100, 1e4)]
    [InlineData(65_536, 0)]
    public void A_code_brackets_the_true_distance_closely(int dimension, double offset)
    {
        var random = new Random(1);
        var shift = Vectors.Gaussian(random, dimension, offset);
        var points = Enumerable.Range(0, 12).Select(_ => Vectors.Mix(Vectors.Gaussian(random, dimension), 1, shift, 1)).ToArray();
        foreach (var (distance, code) in Measure(points))
        {
            Assert.InRange(
                distance, Math.Sqrt(Math.Max(0, code.Squared)) - code.Error, Math.Sqrt(Math.Max(0, code.Squared)) + code.Error);
            Assert.InRange(code.Error, 0, 0.05);
        }
    }

    [Fact]
    public void Codes_of_byte_valued_data_are_exact()
    {
        var random = new Random(2);
        var points = Enumerable.Range(0, 20)
            .Select(_ => Enumerable.Range(0, 50).Select(_ => (float)random.Next(-3, 253)).ToArray()).ToArray();
        Assert.All(Measure(points), pair => Assert.Equal((pair.Distance, 0), (Math.Sqrt(pair.Code.Squared), pair.Code.Error)));
    }

    /// <summary>Over seeds, for one pair: the sense in which a guarantee uses the sketch's noise.</summary>
    [Theory]
    [InlineData(2, 0.3, 0)]
    [InlineData(128, 0.05, 0)]
    [InlineData(128, 0.5, 0)]
    [InlineData(700, 0.5, 0)]
    [InlineData(20, 0.3, 12)]
    [InlineData(300, 0.5, 12)]
    public void A_sketch_errs_without_bias_and_by_no_more_than_its_model(int dimension, double chord, int sampleSize)
    {
        const int Seeds = 400;
        var random = new Random(3);
        var point = Vectors.Unit(random, dimension);
        var query = Vectors.AtChord(random, point, chord);

        // Pairs of opposite points keep the frame's centre at the origin and its unit at 1.
        float[][] sample = [.. Enumerable.Range(0, sampleSize).Select(_ => Vectors.AtChord(random, point, 0.8))
            .SelectMany(near => new[] { Vectors.Mix(near, 1.5, near, 0), Vectors.Mix(near, -1.5, near, 0) })];
        var errors = Enumerable.Range(0, Seeds).Select(seed =>
        {
            var frame = Frame.Fit(Direct(dimension), sample, (ulong)seed);
            var framed = new FramedVector();
            var sketch = new SketchQuery();
            var signs = new byte[frame.SketchBits / 8];
            var block = new CacheLine[SketchBlock.Lines(frame.SketchBits / 8)];
            var survivors = new Survivor[16];
            framed.Load(frame, point);
            SketchBlock.Write(block, 0, signs, Sketch.Write(framed, signs), 0);
            framed.Load(frame, query);
            sketch.Load(framed);
            SketchScan.Scan(block, [0], sketch.Tables, sketch.TestFor(SketchGate.Open), survivors, out _);

            var fromSigns = sketch.NoisePerFactor(chord * chord) * survivors[0].Factor;
            var deviation = Math.Sqrt(fromSigns * fromSigns + Math.Pow(chord, 4) * 2 * sketch.DroppedShare / sketch.Bits);

            // An estimate is lowered on purpose to cover rounding: of both factors, and of eight weights that are each off by a
            // quarter of a unit on average and may meet a level of 8. The query lies close to the first axis.
            var weightUnit = 2 * frame.SketchBasis.Steps[0] / 2047;
            var margin = 5 * PackedFactors.RelativeError + 8 * 8 * weightUnit / 4;
            return (survivors[0].Estimate + margin - chord * chord) / deviation;
        }).ToArray();

        Assert.Equal(0, errors.Mean(), 4 / Math.Sqrt(Seeds));
        Assert.InRange(errors.StandardDeviation(), 0.6, 1 + 4 / Math.Sqrt(2 * Seeds));
    }

    [Fact]
    public void A_projection_never_carries_a_point_beyond_the_mapped_radius()
    {
        var random = new Random(4);
        var axes = Enumerable.Range(0, 8).Select(_ => Vectors.Unit(random, 30)).ToArray();
        var space = new PrincipalSpace(axes);
        var frame = Frame.Fit(Direct(30), [], 1);
        foreach (var direction in axes.Concat(Enumerable.Range(0, 100).Select(_ => Vectors.Unit(random, 30))))
        {
            var query = Vectors.Gaussian(random, 30);
            var distance = Vectors.Distance(Metric.Euclidean, Map(query), Map(Vectors.Mix(query, 1, direction, 0.1)));
            Assert.InRange(distance, 0, space.MapRadius(0.1, Math.Sqrt(Vectors.Dot(query, query)), 0.01));
        }

        float[] Map(float[] vector)
        {
            var framed = new FramedVector();
            framed.Load(frame, vector);
            var mapped = space.Map(framed, new());
            return Vectors.Mix([.. mapped.Direction], mapped.Norm, [.. mapped.Direction], 0);
        }
    }

    /// <summary>Every pair, in the frame's units.</summary>
    private static List<(double Distance, CodeDistance Code)> Measure(float[][] points)
    {
        var frame = Frame.Fit(Direct(points[0].Length), points, 1);
        using var codes = new ByteCodes(points.Length, frame.Dimension);
        var framed = new FramedVector();
        var quantised = new QuantisedVector();
        var pairs = new List<(double, CodeDistance)>();
        foreach (var (row, point) in points.Index())
        {
            framed.Load(frame, point);
            quantised.Load(point, framed, QuantisedVector.ByteLimit);
            codes.Write(row, quantised, framed.Norm);
        }

        foreach (var query in points)
        {
            var prepared = new PreparedQuery();
            prepared.Load(frame, query);
            pairs.AddRange(points.Select((point, row) =>
                (Vectors.Distance(Metric.Euclidean, point, query) / frame.Unit, codes.Measure(row, prepared.Quantised))));
        }

        return pairs;
    }

    private static Embedding Direct(int dimension) => new(PointSpace.Dense(Metric.Euclidean, dimension), largestNorm: 1, seed: 0);
}
