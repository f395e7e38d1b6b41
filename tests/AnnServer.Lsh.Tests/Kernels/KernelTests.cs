using System.Numerics;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Tests.Support;
using static AnnServer.Lsh.Kernels.LaneRotation;
using static AnnServer.Lsh.Kernels.LaneVertices;

namespace AnnServer.Lsh.Tests.Kernels;

/// <summary>Each kernel that is written over <see cref="ISimd{T}"/>, at each width, against a scalar twin.</summary>
public sealed class KernelTests
{
    public static TheoryData<int> Widths => [128, 256, 512];

    [Theory]
    [MemberData(nameof(Widths))]
    public void Hadamard_equals_the_matrix_product(int width)
    {
        var random = new Random(1);
        foreach (var length in new[] { 64, 128, 256, 512, 1024 })
        {
            float[] values = Vectors.Gaussian(random, length);
            float[] diagonal = Vectors.Gaussian(random, length);
            float[] actual = [.. values];
            Pick(width, Hadamard.Transform<Simd128>, Hadamard.Transform<Simd256>, Hadamard.Transform<Simd512>)(actual, diagonal);
            var expected = Transform([.. values.Zip(diagonal, (value, sign) => (double)value * sign)]);
            for (var i = 0; i < length; i++) Assert.Equal(expected[i], actual[i], 1e-5 * Math.Sqrt(length));
        }
    }

    [Theory]
    [MemberData(nameof(Widths))]
    public void Each_lane_is_its_own_HD3_rotation(int width)
    {
        var random = new Random(2);
        int[] lengths = [1, 3, 100, 128, 129, 512];
        foreach (var unit in lengths.Select(length => Vectors.Unit(random, length)))
        {
            var input = Array.ConvertAll(unit, value => (short)(value * Unit));
            var signs = Enumerable.Range(0, SignCount(input.Length)).Select(_ => (short)(random.Next(2) * 2 - 1)).ToArray();
            var actual = Enumerable.Repeat((short)77, Length * Lanes).ToArray();
            Pick(width, Rotate<Simd128>, Rotate<Simd256>, Rotate<Simd512>)(input, signs, actual);
            for (var lane = 0; lane < Lanes; lane++)
            {
                var expected = new double[Length];
                for (var i = 0; i < input.Length; i++) expected[i % Length] += input[i] * signs[i * Lanes + lane];
                expected = Transform(expected);
                foreach (var first in new[] { input.Length, input.Length + Length })
                    expected = Transform([.. expected.Select((value, i) => value * signs[(first + i) * Lanes + lane])]);

                var squaredError = expected.Select((value, i) => Math.Pow(value / Length - actual[i * Lanes + lane], 2)).Sum();
                Assert.InRange(Math.Sqrt(squaredError / Length) / Unit, 0, 0.0035);
            }
        }
    }

    [Theory]
    [MemberData(nameof(Widths))]
    public void Vertices_are_the_first_largest_magnitudes(int width)
    {
        var random = new Random(3);
        foreach (var (axes, range) in new[] { (1, 5000), (2, 1), (16, 3), (128, 11_000) })
        {
            var rows = Enumerable.Range(0, axes * Lanes).Select(_ => (short)random.Next(-range, range + 1)).ToArray();
            var floors = Enumerable.Range(0, Lanes).Select(_ => (short)random.Next(-1, range + 1)).ToArray();
            short[] vertices = new short[Lanes];
            short[] magnitudes = new short[Lanes];
            short[] positions = new short[rows.Length];
            Pick(width, Nearest<Simd128>, Nearest<Simd256>, Nearest<Simd512>)(rows, vertices, magnitudes);
            var count = Pick(width, Above<Simd128>, Above<Simd256>, Above<Simd512>)(rows, floors, positions);

            var above = Enumerable.Range(0, rows.Length).Where(i => Math.Abs(rows[i]) > floors[i % Lanes]);
            Assert.Equal(above, positions[..count].Select(i => (int)i));
            for (var lane = 0; lane < Lanes; lane++)
            {
                var (axis, value) = Enumerable.Range(0, axes).Select(axis => rows[axis * Lanes + lane]).Index()
                    .MaxBy(row => Math.Abs(row.Item));
                Assert.Equal((2 * axis + (value < 0 ? 1 : 0), Math.Abs(value)), (vertices[lane], magnitudes[lane]));
            }
        }
    }

    [Theory]
    [MemberData(nameof(Widths))]
    public void Byte_dot_products_are_exact_at_ragged_lengths(int width)
    {
        var random = new Random(4);
        foreach (var count in Enumerable.Range(1, 70).Append(4096))
        {
            var pairs = Enumerable.Range(0, ByteDot.Padded(count)).Select(_ => (ushort)random.Next(65536)).ToArray();
            short[] low = Factors();
            short[] high = Factors();
            var expected = pairs.Select((pair, i) => (long)(pair & 255) * low[i] + (long)(pair >> 8) * high[i]).Sum();
            var dot = Pick(width, ByteDot.Compute<Simd128>, ByteDot.Compute<Simd256>, ByteDot.Compute<Simd512>);
            Assert.Equal(unchecked((int)expected), dot(pairs, low, high, count));

            short[] Factors() => [.. pairs.Select((_, i) => (short)(i < count ? random.Next(-32767, 32768) : 0))];
        }
    }

    [Theory]
    [MemberData(nameof(Widths))]
    public void The_scan_passes_the_entries_that_a_scalar_scan_passes(int width)
    {
        const int Blocks = 40;
        const int Count = Blocks * SketchBlock.Entries;
        var random = new Random(5);
        foreach (var sketchBytes in new[] { 16, 32, 64 })
        {
            var tables = Enumerable.Range(0, sketchBytes * 32).Select(_ => (byte)random.Next(128)).ToArray();
            var weights = Vectors.Gaussian(random, LeadingLevels.Count, 0.03);
            var rounded = LeadingLevels.Round(weights, out var offset);
            var test = new ScanTest(-0.01f, 1.27f * sketchBytes, rounded, 0.5f + (float)offset, FactorSlack: 0.25f, 1.4f);
            var lines = SketchBlock.Lines(sketchBytes);
            var expected = new List<Survivor>();
            var borderline = new HashSet<int>();
            var memory = new CacheLine[Blocks * lines];
            for (var row = 0; row < Count; row++)
            {
                var sketch = new byte[sketchBytes];
                random.NextBytes(sketch);
                var packed = PackedFactors.Pack(2 * random.NextSingle(), random.NextSingle());
                var levels = Array.ConvertAll(weights, _ => random.Next(-8, 8));
                var words = new SketchWords((uint)levels.Select((level, i) => (long)LeadingLevels.Pack(i, level)).Sum(), packed);
                SketchBlock.Write(memory.AsSpan(row / 16 * lines, lines), row % 16, sketch, words, row);
                var sum = sketch.Select((bits, i) => tables[i * 16 + bits % 16] + tables[(sketchBytes + i) * 16 + bits / 16])
                    .Sum();
                var estimate = 0.5f + levels.Zip(weights, (level, weight) => level * weight).Sum() + PackedFactors.Base(packed)
                    + PackedFactors.Factor(packed) * (sum * test.SumScale + test.SumOffset);
                // Rounded weights may lower an estimate a little, so the entries just outside could go either way.
                var margin = estimate - test.FactorSlack * PackedFactors.Factor(packed) - test.Threshold;
                if (margin is > -1e-5f and < 3e-3f) borderline.Add(row);
                else if (margin < 0) expected.Add(new(row, estimate, PackedFactors.Factor(packed)));
            }

            // A small buffer makes the scan stop and resume.
            var actual = new List<Survivor>();
            var buffer = new Survivor[50];
            var scan = Pick(width, SketchScan.Scan<Simd128>, SketchScan.Scan<Simd256>, SketchScan.Scan<Simd512>);
            for (var blocks = Enumerable.Range(0, Blocks).ToArray(); blocks.Length > 0;)
            {
                blocks = blocks[scan(memory, blocks, tables, test, buffer, out var count)..];
                actual.AddRange(buffer[..count].Where(survivor => !borderline.Contains(survivor.Row)));
            }

            Assert.InRange(expected.Count, Count / 10, Count * 9 / 10);
            Assert.Equal(expected, actual, (a, b) =>
                a.Row == b.Row && a.Factor == b.Factor && a.Estimate - b.Estimate is > -1e-5f and < 3e-3f);
            Assert.Throws<ArgumentOutOfRangeException>(() => scan(memory, [Blocks], tables, test, buffer, out _));
        }
    }

    private static T Pick<T>(int width, T narrow, T middle, T wide) => width switch { 128 => narrow, 256 => middle, _ => wide };

    private static double[] Transform(double[] values)
    {
        var product = new double[values.Length];
        for (var row = 0; row < values.Length; row++)
        {
            for (var column = 0; column < values.Length; column++)
                product[row] += values[column] * (1 - BitOperations.PopCount((uint)(row & column)) % 2 * 2);
        }

        return product;
    }
}
