using AnnServer.Lsh.Features;
using MathNet.Numerics.Distributions;
using static AnnServer.Lsh.Tests.Features.Samples;

namespace AnnServer.Lsh.Tests.Features;

public sealed class FactorSketchTests
{
    [Theory]
    [InlineData(2)]
    [InlineData(20)]
    public void Estimates_are_unbiased_and_the_reported_error_is_their_true_error(int slots)
    {
        float[] u = [1, 2, -3, 0.5f, 0, 4];
        float[] w = [2, 1, -1, 1];
        double[] exact = [4, 1, -5.5, 3.5, 4, 4];
        var sketches = Enumerable.Range(0, 50_000).Select(seed => new FactorSketch(u, w, 2, slots, (ulong)seed)).ToArray();

        for (var at = 0; at < exact.Length; at++)
            AssertMean(exact[at], sketches.Select(sketch => sketch.Estimate(at / 2, at % 2)));
        AssertMean(Math.Pow(sketches[0].ExpectedError, 2), sketches.Select(sketch =>
            exact.Select((entry, at) => Math.Pow(sketch.Estimate(at / 2, at % 2) - entry, 2)).Average()));
        Assert.Equal(
            sketches[0].ExpectedError / Math.Sqrt(exact.Average(x => x * x)), sketches[0].ExpectedRelativeError, 1e-12);
    }

    /// <summary>The values were simulated elsewhere for one pair of normal factors, so they must lie among ours.</summary>
    [Theory]
    [InlineData(100, 5.032609)]
    [InlineData(400, 1.782016)]
    [InlineData(4000, 0.4716947)]
    public void Dense_factors_of_rank_8_have_the_error_that_was_simulated(int slots, double simulated)
    {
        var random = new Random(1);
        var errors = Enumerable.Range(0, 200)
            .Select(_ => new FactorSketch(Factor(), Factor(), 8, slots, 0).ExpectedRelativeError).ToArray();
        Assert.InRange(simulated, errors.Min(), errors.Max());
        var load = 400.0 / slots;
        Assert.Equal(1, errors.Average() / Math.Sqrt(2 * load + load * load), 0.01);

        float[] Factor() => [.. Normal.Samples(random, 0, 1).Take(50 * 8).Select(value => (float)value)];
    }

    [Fact]
    public void Bad_factors_and_positions_are_refused()
    {
        Assert.Contains("multiple of the rank", Refusal(() => new FactorSketch([1, 2, 3], [1, 2], 2, 8, 0)));
        Assert.Contains("columnFactors must be finite", Refusal(() => new FactorSketch([1], [float.NaN], 1, 8, 0)));
        Assert.Contains("row is 1", Refusal(() => new FactorSketch([1], [1], 1, 8, 0).Estimate(1, 0)));

        static string Refusal(Func<object> action) => Assert.ThrowsAny<ArgumentException>(action).Message;
    }
}
