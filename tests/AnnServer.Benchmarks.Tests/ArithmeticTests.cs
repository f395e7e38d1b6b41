using AnnServer.Benchmarks.Measuring;

namespace AnnServer.Benchmarks.Tests;

public sealed class ArithmeticTests
{
    private static readonly Curve Curve = new("test", [At(0.90, 4000), At(0.93, 900), At(0.98, 1000), At(0.98, 500)]);

    [Fact]
    public void Midway_between_two_settings_the_rate_is_their_geometric_mean_whatever_slower_settings_lie_between() =>
        Assert.Equal(2000, Curve.RateAt(0.94)!.Rate, precision: 6);

    [Fact]
    public void A_recall_that_was_measured_has_the_best_rate_measured_there() =>
        Assert.Equal(1000, Curve.RateAt(0.98)!.Rate, precision: 6);

    [Fact]
    public void A_curve_is_not_extended_at_either_end()
    {
        Assert.Equal(new Reading(4000, 0.90), Curve.RateAt(0.8));
        Assert.Null(Curve.RateAt(0.99));
    }

    [Fact]
    public void A_power_law_gives_back_its_exponent() =>
        Assert.Equal(0.5, Summary.Exponent([1e2, 1e4, 1e8], [30, 300, 30_000]), precision: 9);

    [Theory]
    [InlineData(1000, 50, 500)]
    [InlineData(1000, 99, 990)]
    [InlineData(10, 99, 10)]
    [InlineData(1, 50, 1)]
    public void A_percentile_is_the_nearest_rank(int count, int percent, double expected) =>
        Assert.Equal(expected, Summary.Percentile(Enumerable.Range(1, count).Reverse().Select(rank => (double)rank), percent));

    private static CurvePoint At(double recall, double rate) => new(Effort: 0, recall, rate, rate);
}
