using AnnServer.Lsh.Features;
using static AnnServer.Lsh.Tests.Features.Samples;

namespace AnnServer.Lsh.Tests.Features;

public sealed class MatrixCoderTests
{
    /// <summary>
    /// Theorem 1 of Neyshabur, Makarychev and Srebro: 2I - ss', for s half +1 and half -1. Its max norm is 3 - 4/n. With a unit
    /// diagonal, the sines are positive semidefinite from the alpha at which they are 1 / (n - 1).
    /// </summary>
    [Theory]
    [InlineData(4)]
    [InlineData(8)]
    [InlineData(64)]
    [InlineData(128)]
    public void For_two_blocks_the_asymmetric_alpha_is_bounded_and_the_symmetric_one_grows(int n)
    {
        var z = Entries(n, n, (i, j) => i == j || 2 * i < n != 2 * j < n ? 1 : -1);
        var asymmetric = Asymmetric(z, n);
        var symmetric = MatrixCoder.Symmetric(z, n, 0, Cancellation);

        Assert.Equal(3 - 4.0 / n, asymmetric.MaxNorm, 1e-6);
        Assert.Equal(1.782213978 * (3 - 4.0 / n), asymmetric.Alpha, 1e-6);
        Assert.InRange(asymmetric.Alpha, 0, 5.4);
        Assert.Equal(Math.PI / 2 / Math.Asin(1.0 / (n - 1)), symmetric.Alpha, 1e-4);
        Assert.True(symmetric.Alpha > n - 2);
    }

    [Theory]
    [InlineData(2, 1.154700, 1.154701)]
    [InlineData(16, 1.70448, 1.704645)]
    public void The_bounds_enclose_the_max_norm_of_a_triangle_of_ones(int n, double least, double most)
    {
        var coder = Asymmetric(Entries(n, n, (i, j) => j <= i ? 1 : 0), n);
        Assert.InRange(coder.MaxNorm, least, 1.001 * most);
        Assert.InRange(coder.MaxNormLowerBound, least / 1.001, most);
    }

    [Theory]
    [InlineData(7, 12, 7, 1)]
    [InlineData(12, 5, 5, 1e50)]
    [InlineData(20, 20, 2, 1e-50)]
    [InlineData(1, 6, 1, 1)]
    public void Asymmetric_codes_estimate_every_entry(int rows, int columns, int rank, double scale)
    {
        var random = new Random(1);
        // The first row is zero, and the others differ widely in size.
        var u = Entries(rows, rank, (i, _) => i == 0 && rows > 1 ? 0 : (random.NextDouble() - 0.5) * (1 + i));
        var v = Entries(columns, rank, (_, _) => random.NextDouble() - 0.5);
        var z = Entries(
            rows, columns, (i, j) => scale * (5 + Enumerable.Range(0, rank).Sum(k => u[i * rank + k] * v[j * rank + k])));
        var coder = MatrixCoder.Asymmetric(z, columns, 5 * scale, Cancellation);

        Assert.InRange(coder.MaxNorm / coder.MaxNormLowerBound, 1, 1.01);
        AssertEstimates(coder, z, columns, 5 * scale, withDiagonal: true);
    }

    [Fact]
    public void Symmetric_codes_estimate_every_entry_off_the_diagonal()
    {
        var z = Entries(9, 9, (i, j) => Math.Cos(i * j + i + j));
        AssertEstimates(MatrixCoder.Symmetric(z, 9, 0.1, Cancellation), z, 9, 0.1, withDiagonal: false);
    }

    [Fact]
    public void A_constant_matrix_needs_only_its_offset()
    {
        double[] z = [2, 2, 2, 2];
        Assert.All([MatrixCoder.Asymmetric(z, 2, 2, Cancellation), MatrixCoder.Symmetric(z, 2, 2, Cancellation)], coder =>
        {
            Assert.Equal((0, 0, 1), (coder.Alpha, coder.MaxNorm, coder.BitsFor(new(0.1, 0.1))));
            Assert.Equal(2, coder.Encode(1, 0, Cancellation).Columns.Length);
        });
    }

    [Fact]
    public void The_search_for_alpha_ends_even_where_doubles_run_out_of_digits() =>
        Assert.InRange(MatrixCoder.Symmetric([1, double.Epsilon, double.Epsilon, 1], 2, 0, Cancellation).Alpha, 0, 1e-320);

    // The tolerance is Hoeffding's, with the chance of failure shared among the entries.
    private static void AssertEstimates(MatrixCoder coder, double[] z, int columns, double offset, bool withDiagonal)
    {
        var epsilon = coder.Alpha / 40;
        var bits = coder.BitsFor(new(epsilon, 1e-3 / z.Length));
        var codes = coder.Encode(bits, 1, Cancellation);
        for (var at = 0; at < z.Length; at++)
        {
            var (i, j) = Math.DivRem(at, columns);
            if (i != j || withDiagonal)
                Assert.Equal(z[at], offset + coder.Alpha * Agreement(codes.Rows[i], codes.Columns[j], bits), epsilon);
        }
    }

    private static MatrixCoder Asymmetric(double[] z, int columns) => MatrixCoder.Asymmetric(z, columns, 0, Cancellation);

    private static double[] Entries(int rows, int columns, Func<int, int, double> entry) =>
        [.. Enumerable.Range(0, rows * columns).Select(at => entry(at / columns, at % columns))];
}
