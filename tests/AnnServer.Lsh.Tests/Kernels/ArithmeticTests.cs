using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Tests.Support;

namespace AnnServer.Lsh.Tests.Kernels;

/// <summary>The kernels that leave the width to the runtime, against scalar twins.</summary>
public sealed class ArithmeticTests
{
    private static IEnumerable<int> Lengths => Enumerable.Range(1, 70).Append(1000);

    [Theory]
    [InlineData(1)]
    [InlineData(1e-42)]
    [InlineData(5e37)]
    public void Wide_sums_are_right_at_any_scale(double scale)
    {
        var random = new Random(1);
        foreach (var length in Lengths)
        {
            float[] a = Vectors.Gaussian(random, length, scale);
            float[] b = Vectors.Gaussian(random, length, scale);
            var direction = new float[length];
            var distance = Vectors.Distance(Metric.Euclidean, a, b);
            var tolerance = 1e-13 * length * scale * scale;
            Assert.Equal(distance * distance, WideMath.SquaredDistance(a, b), tolerance);
            Assert.Equal(Vectors.Dot(a, b), WideMath.DotAndSquaredNorm(a, b).Dot, tolerance);
            Assert.Equal(Vectors.Dot(a, a), WideMath.SquaredNorm(a), tolerance);
            Assert.Equal(2 * distance, WideMath.Centre(a, 2, [.. b.Select(value => 2.0 * value)], direction), 1e-13 * distance);
            for (var i = 0; i < length; i++) Assert.Equal(((double)a[i] - b[i]) / distance, direction[i], 1e-7);
        }
    }

    [Fact]
    public void Rounding_reports_its_sums_and_its_error()
    {
        var random = new Random(2);
        foreach (var length in Lengths)
        {
            var values = Enumerable.Range(0, length).Select(_ => random.Next(-16_000, 16_000) / 8f).ToArray();
            var rounded = new short[length];
            var sums = Rounding.ToShorts(values, 15, 0.25f, rounded);

            Assert.Equal(values.Select(value => (short)Math.Round(value * 15 + 0.25)), rounded);
            Assert.Equal((rounded.Sum(value => value), rounded.Sum(value => (long)value * value)), (sums.Sum, sums.SquaredSum));
            Assert.Equal(
                values.Zip(rounded, (value, whole) => Math.Pow(value * 15 + 0.25 - whole, 2)).Sum(), sums.SquaredError, 1e-3);
            Assert.Equal(values.Max(Math.Abs), Rounding.LargestMagnitude(values));
        }
    }

    [Theory]
    [InlineData(255, true)]
    [InlineData(256, false)]
    [InlineData(-1, false)]
    [InlineData(7.5, false)]
    public void One_value_anywhere_decides_whether_all_are_bytes(float value, bool expected)
    {
        for (var place = 0; place < 40; place++)
        {
            var values = new float[40 + place % 3];
            values[place] = value;
            Assert.Equal(expected, Rounding.AreWholeBetween(values, 0, 255));
        }
    }

    [Fact]
    public void Tables_looked_up_by_sign_bits_give_the_signed_sums()
    {
        var random = new Random(3);
        float[] point = Vectors.Gaussian(random, 256);
        float[] query = Vectors.Gaussian(random, 256);
        byte[] signs = new byte[32];
        byte[] tables = new byte[1024];
        SignTables.WriteSigns(point, signs);
        var step = SignTables.WriteTables(query, tables);
        for (var group = 0; group < 64; group++)
        {
            var picked = tables[(group % 2 * 32 + group / 2) * 16 + (signs[group / 2] >> 4 * (group % 2) & 15)];
            var expected = Enumerable.Range(4 * group, 4).Sum(i => Math.Sign(point[i]) * query[i]);
            Assert.Equal(expected, (picked - SignTables.Zero) * step, 0.501 * step);
        }
    }

    [Fact]
    public void Packed_factors_keep_their_precision_over_their_range()
    {
        for (var value = 1e-9f; value < 2e9f; value *= 1.37f)
        {
            var packed = PackedFactors.Pack(value, 1 / value);
            Assert.Equal(value, PackedFactors.Base(packed), value * PackedFactors.RelativeError);
            Assert.Equal(1 / value, PackedFactors.Factor(packed), PackedFactors.RelativeError / value);
        }

        Assert.InRange(PackedFactors.Factor(PackedFactors.Pack(0, 0)), 0, 1e-9);
    }
}
