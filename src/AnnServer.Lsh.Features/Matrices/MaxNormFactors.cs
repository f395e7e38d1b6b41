namespace AnnServer.Lsh.Features.Matrices;

/// <summary>
/// Z is <paramref name="Upper"/> times the products of <paramref name="Rows"/> with <paramref name="Columns"/>, whose longest
/// vectors have length 1. The max norm of Z lies from <paramref name="Lower"/> to <paramref name="Upper"/>.
/// </summary>
internal sealed record MaxNormFactors(Matrix Rows, Matrix Columns, double Lower, double Upper)
{
    private const int MaxRounds = 100;
    private const double Gap = 1.001;
    private const double UniformShare = 1e-4;

    /// <summary>
    /// The max norm is the largest trace norm of diag(sqrt p) Z diag(sqrt q) over probability vectors p and q. Any p and q give a
    /// lower bound and a factorisation, and each round moves weight to the rows and columns whose factors are longest.
    /// </summary>
    public static MaxNormFactors Of(Matrix z, CancellationToken cancellation)
    {
        int height = z.Rows;
        int width = z.Columns;
        if (height > width)
        {
            var transposed = Of(Matrix.Of(width, height, (i, j) => z[j][i]), cancellation);
            return transposed with { Rows = transposed.Columns, Columns = transposed.Rows };
        }

        // Entries of any size are brought near 1, so that no square overflows.
        var unit = z.LargestSize();
        if (unit == 0) return new(new(height, 1), new(width, 1), 0, 0);

        var svd = new JacobiSvd(height, width);
        double[] p = Uniform(height);
        double[] q = Uniform(width);
        var lower = 0.0;
        var best = (MaxNormFactors?)null;
        for (var round = 0; round < MaxRounds && !(best?.Upper <= Gap * lower); round++)
        {
            var values = svd.Decompose(Matrix.Of(height, width, (i, j) => z[i][j] / unit * Math.Sqrt(p[i] * q[j])), cancellation);
            var rows = Matrix.Of(height, height, (i, k) => svd.Left[k][i] * Math.Sqrt(values[k] / p[i]));
            var columns = Matrix.Of(width, height, (j, k) => values[k] == 0 ? 0 : svd.Turned[k][j] / Math.Sqrt(values[k] * q[j]));

            var trace = values.Aggregate((sum, value) => sum + value);
            var upper = unit * Reweigh(p, rows, trace) * Reweigh(q, columns, trace);
            lower = Math.Max(lower, unit * trace);
            if (best is null || upper < best.Upper) best = new(rows, columns, 0, upper);
        }

        return best! with { Lower = Math.Min(lower, best.Upper) };
    }

    private static double[] Uniform(int count) => [.. Enumerable.Repeat(1.0 / count, count)];

    /// <summary>Also divides the factor by the length of its longest vector, and returns that.</summary>
    private static double Reweigh(double[] weights, Matrix factor, double trace)
    {
        for (var i = 0; i < weights.Length; i++)
            weights[i] = (1 - UniformShare) * weights[i] * factor.SquaredNorm(i) / trace + UniformShare / weights.Length;

        var longest = Math.Sqrt(Enumerable.Range(0, factor.Rows).Max(factor.SquaredNorm));
        for (var i = 0; i < factor.Rows; i++)
        {
            foreach (ref var entry in factor[i]) entry /= longest;
        }

        return longest;
    }
}
