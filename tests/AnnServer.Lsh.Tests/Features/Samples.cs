using AnnServer.Lsh.Features;

namespace AnnServer.Lsh.Tests.Features;

internal static class Samples
{
    public static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    public static FeatureInput Dense(params float[] values) => new FeatureInput.Dense(values);

    public static FeatureInput Tokens(params string[] names) => new FeatureInput.Tokens(names);

    public static FeatureInput Numbered(int first, int count) => Tokens([.. Enumerable.Range(first, count).Select(n => $"t{n}")]);

    public static double Dot(float[] a, float[] b) => a.Zip(b, (x, y) => (double)x * y).Sum();

    /// <summary>The mean product of the signs of two codes.</summary>
    public static double Agreement(byte[] a, byte[] b, int bits) =>
        1 - 2.0 * a.Zip(b, (x, y) => int.PopCount(x ^ y)).Sum() / bits;

    /// <summary>The mean is within four standard errors, as the sample itself measures them.</summary>
    public static void AssertMean(double expected, IEnumerable<double> sample, double referenceError = 0)
    {
        var values = sample.ToArray();
        var mean = values.Average();
        var variance = values.Average(value => (value - mean) * (value - mean)) / (values.Length - 1);
        Assert.Equal(expected, mean, 4 * Math.Sqrt(variance + referenceError * referenceError));
    }
}
