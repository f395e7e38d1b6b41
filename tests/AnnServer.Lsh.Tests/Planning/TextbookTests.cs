using AnnServer.Lsh.Hashing;
using AnnServer.Lsh.Planning;
using AnnServer.Lsh.Points;

namespace AnnServer.Lsh.Tests.Planning;

/// <summary>The expected values come from an independent quadrature and simulation.</summary>
public sealed class TextbookTests
{
    [Theory]
    [InlineData(16, 0.2, 0.7805249)]
    [InlineData(16, 1.414, 0.03129074)]
    [InlineData(64, 0.8, 0.1954345)]
    [InlineData(128, 0.2, 0.7109292)]
    [InlineData(128, 1.2, 0.02491276)]
    [InlineData(256, 0.5, 0.3502856)]
    public void The_quadrature_gives_a_Gaussian_cross_polytopes_collision_rate(int axes, double chord, double expected) =>
        Assert.Equal(expected, GaussianPolytope.Collision(chord, axes), 1e-5);

    [Fact]
    public void The_rate_falls_steadily_from_one_to_zero()
    {
        double[] chords = [0, 1e-9, 0.005, 0.01, 0.02, 0.1, 1, Math.Sqrt(2), 1.7, 1.999, 2];
        var rates = Array.ConvertAll(chords, chord => GaussianPolytope.Collision(chord, 128));
        Assert.Equal(rates.OrderDescending(), rates);
        Assert.Equal((1, 0), (rates[0], rates[^1]));
    }

    [Theory]
    [InlineData("CrossPolytopeGaussian", 0.381024, 0.074699, 1e-5, 6, 752)]
    [InlineData("CrossPolytopeFast", 0.3846, 0.0819, 1e-3, 6, null)]
    [InlineData("Hyperplane", 0.839139, 0.666667, 1e-6, 35, 1066)]
    [InlineData("PStable", 0.8005324, 0.6095484, 1e-6, 28, null)]
    public void A_million_points_with_R_a_half_and_c_two(
        string family, double p1, double p2, double tolerance, int k, int? tables)
    {
        var plan = Textbook.Plans(new(PointSpace.Dense(Metric.Euclidean, 128), 1_000_000, 0.5, 2, Failure: 0.1))
            .Single(one => one.Family == Enum.Parse<FamilyKind>(family));

        Assert.Equal(p1, plan.P1, tolerance);
        Assert.Equal(p2, plan.P2, tolerance);
        Assert.Equal(k, plan.Hashes);
        Assert.Equal(tables ?? Math.Ceiling(Math.Log(0.1) / Math.Log(1 - Math.Pow(plan.P1, k))), plan.Tables);
    }

    [Theory]
    [InlineData(1e-300, 1)]
    [InlineData(0.5, 1e9)]
    [InlineData(1e9, 2)]
    public void Extreme_problems_give_numbers(double radius, double approximation)
    {
        PointSpace[] spaces =
        [
            PointSpace.Dense(Metric.Cosine, 1), PointSpace.Dense(Metric.Euclidean, 2), PointSpace.Dense(Metric.Manhattan, 9),
            new(PointKind.Set, Metric.Jaccard, 0), new(PointKind.Bits, Metric.Hamming, 64),
        ];
        foreach (var problem in spaces.Select(space => new NearProblem(space, 1000, radius, approximation, 0.01)))
        {
            Assert.All(Textbook.Plans(problem), plan =>
                Assert.True(plan is { Hashes: >= 1, Tables: >= 1, Rho: >= 0 and <= 1, P1: <= 1, P2: >= 0 }, plan.ToString()));
            Assert.True(Forecast.Pick(problem, hasArchive: false) is { Tables: > 0, HashesPerTable: > 0, BucketWidth: >= 0 });
        }
    }
}
