using MathNet.Numerics;

namespace AnnServer.Benchmarks.Measuring;

internal static class Summary
{
    /// <summary>The smallest value that this share of the values do not exceed, so always one that was measured.</summary>
    public static double Percentile(IEnumerable<double> values, int percent)
    {
        var sorted = values.Order().ToArray();
        return sorted[(int)((sorted.Length * (long)percent + 99) / 100) - 1];
    }

    /// <summary>The b of y = a x^b, by least squares on the logarithms.</summary>
    public static double Exponent(IEnumerable<double> x, IEnumerable<double> y) =>
        Fit.Line([.. x.Select(value => Math.Log(value))], [.. y.Select(value => Math.Log(value))]).B;
}
