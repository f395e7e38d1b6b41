using AnnServer.Lsh.Hashing;
using MathNet.Numerics.Statistics;

namespace AnnServer.Lsh.Planning;

/// <summary>
/// A search knows a hit's distance in the frame, but collisions depend on its separation in the hash space. This is the ratio
/// of the two as measured on the data's own neighbours: a trend with the neighbour's rank, and a spread around it. Where the
/// whole vector is hashed the ratio is 1, and nothing rests on the sample.
/// </summary>
internal sealed record Calibration(double LogScale, double RankExponent, double[] Spread)
{
    private const int Quantiles = 128;
    private const int LeastPairs = 32;

    public static Calibration None { get; } = new(0, 0, [1]);

    /// <summary>A query that is short in the hash space is turned further by the same step.</summary>
    public static double Predict(HashFamily family, double distance, double norm, double queryNorm, double hashedQueryNorm) =>
        family.Separation(distance, norm, queryNorm) * (family.IsAngular ? queryNorm / hashedQueryNorm : 1);

    public static Calibration Fit(HashFamily family, MappedSample sample)
    {
        var pairs = sample.Neighbours.SelectMany(list => list)
            .Select(pair => (LogRank: Math.Log(pair.Rank), LogRatio: Math.Log(pair.Separation(family) / pair.Predicted(family))))
            .Where(pair => double.IsFinite(pair.LogRatio))
            .ToArray();
        if (pairs.Length < LeastPairs) return None;

        var (_, slope) =
            MathNet.Numerics.Fit.Line([.. pairs.Select(pair => pair.LogRank)], [.. pairs.Select(pair => pair.LogRatio)]);
        slope = double.IsFinite(slope) ? Math.Clamp(slope, 0, 0.1) : 0;
        var residuals = pairs.Select(pair => pair.LogRatio - slope * pair.LogRank).Order().ToArray();
        var median = SortedArrayStatistics.Median(residuals);
        var spread = Enumerable.Range(0, Quantiles)
            .Select(i => Math.Exp(SortedArrayStatistics.Quantile(residuals, (i + 0.5) / Quantiles) - median));
        return new(median, slope, [.. spread]);
    }

    /// <summary>The ratio that about one neighbour in six exceeds.</summary>
    public double Deviation => Spread[Spread.Length * 5 / 6];

    public double ScaleAt(double rank) => Math.Exp(LogScale + RankExponent * Math.Log(rank));
}
