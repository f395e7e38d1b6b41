using AnnServer.Lsh.Kernels;

namespace AnnServer.Lsh.Points;

/// <summary>Between dense vectors, in double precision.</summary>
internal static class ExactDistance
{
    /// <summary>Below this, 1 - cos has lost too many digits to cancellation.</summary>
    private const double NearlyParallel = 1e-6;

    public static double Euclidean(ReadOnlySpan<float> vector, ReadOnlySpan<float> query) =>
        Math.Sqrt(WideMath.SquaredDistance(vector, query));

    public static double Cosine(ReadOnlySpan<float> vector, ReadOnlySpan<float> query, double querySquaredNorm)
    {
        var (dot, squaredNorm) = WideMath.DotAndSquaredNorm(vector, query);
        var cosine = dot / Math.Sqrt(squaredNorm * querySquaredNorm);
        if (1 - cosine >= NearlyParallel) return Math.Min(2, 1 - cosine);

        // 1 - cos = sin^2 / (1 + cos), and the sine comes from the part of the vector across the query.
        var across = 0.0;
        for (var i = 0; i < vector.Length; i++)
        {
            var part = vector[i] - query[i] * dot / querySquaredNorm;
            across += vector[i] * querySquaredNorm == query[i] * dot ? 0 : part * part;
        }

        return across / squaredNorm / (1 + cosine);
    }
}
