using AnnServer.Lsh.Features;
using static AnnServer.Lsh.Tests.Features.Samples;

namespace AnnServer.Lsh.Tests.Features;

/// <summary>Each construction's mean, against values worked out apart from this code by closed forms and quadrature.</summary>
public sealed class KernelValueTests
{
    private const int Features = 1 << 16;

    private static readonly double[] Distances = [0.25, 0.5, 1, 2];

    [Fact]
    public void Random_binning_and_shifted_grids_give_the_L1_Laplacian()
    {
        FeatureInput x = Dense(3, -1, 0);
        FeatureInput y = Dense(3.5f, -1.3f, 0.2f);
        AssertEstimate(0.3678794, Kernel.LaplacianL1(1), 3, x, y);
        AssertEstimate(0.3643517, Kernel.LaplacianL1(1, Construction.ShiftedGrids(20)), 3, x, y);
        AssertEstimate(0.5 * 0.7 * 0.8, Kernel.LaplacianL1(1, Construction.ShiftedGrids(1)), 3, x, y);
    }

    [Fact]
    public void Poisson_slabs_give_the_L2_Laplacian() =>
        AssertCurve(
            sigma => Kernel.LaplacianL2(sigma, Construction.PoissonSlabs(8)), [0.7788008, 0.6065307, 0.3678794, 0.135465]);

    [Fact]
    public void Fourier_features_give_the_Gaussian_and_the_L2_Laplacian()
    {
        AssertCurve(sigma => Kernel.Gaussian(sigma), [0.9394131, 0.7788008, 0.3678794, 0.01831564]);
        AssertCurve(sigma => Kernel.LaplacianL2(sigma, Construction.Fourier), [0.7788008, 0.6065307, 0.3678794, 0.1353353]);
    }

    [Fact]
    public void Twelve_slabs_give_the_erfc_kernel() =>
        AssertCurve(sigma => Kernel.Erfc(sigma), [0.567062, 0.3126323, 0.08626665]);

    [Theory]
    [InlineData(2, 0.5841336, 0.3464259, 0.135697)]
    [InlineData(4, 0.5756122, 0.3302399, 0.1024259)]
    public void Ball_carving_gives_the_erfc_kernel_and_the_Gaussian_is_that_stretched(int projected, params double[] expected)
    {
        AssertCurve(sigma => Kernel.Erfc(sigma, Construction.BallCarving(projected)), expected);
        AssertCurve(sigma => Kernel.Gaussian(sigma / 2.5, Construction.BallCarving(projected)), expected);
    }

    /// <summary>Our pitch is the paper's times the mean L1 norm, so dividing sigma by that gives the paper's map.</summary>
    [Theory]
    [InlineData(2, 1.27324, 0.273, 1 << 15)]
    [InlineData(16, 3.241765, 0.0382, 1 << 11)]
    public void Rotated_grids_with_the_papers_pitch_fall_short(int dimension, double scale, double expected, int features) =>
        AssertEstimate(expected, Kernel.LaplacianL2(1 / scale, Construction.RotatedGrids()), dimension,
            Dense(new float[dimension]), Dense([1, .. new float[dimension - 1]]), features);

    /// <summary>At 8 dimensions the rotations are matrices, and at 100 Hadamard transforms.</summary>
    [Theory]
    [InlineData(8, 4, 1 << 15)]
    [InlineData(100, 2, 1 << 14)]
    public void Rotated_grids_give_the_L2_Laplacian_in_any_direction(int dimension, int grids, int features)
    {
        var plan = Kernel.LaplacianL2(1, Construction.RotatedGrids(grids)).Plan(dimension, features);
        float[] axis = [1, .. new float[dimension - 1]];
        float[] diagonal = [.. Enumerable.Repeat(1 / MathF.Sqrt(dimension), dimension)];
        var mapped = Map(plan, [Dense(new float[dimension]), Dense(axis), Dense(diagonal)]);
        Assert.All(mapped[1..], other => Assert.Equal(1 / Math.E, Dot(mapped[0], other), plan.Bias + 4 / Math.Sqrt(features)));
    }

    [Fact]
    public void Hyperplanes_give_the_geodesic_kernel() =>
        AssertEstimate(2 / 3.0, Kernel.Geodesic, 2, Dense(1e-30f, 0), Dense(1e30f, MathF.Sqrt(3) * 1e30f));

    [Fact]
    public void Sampled_bits_give_a_power_of_the_Hamming_similarity() => AssertEstimate(0.5861816, Kernel.Hamming(4), 128,
        new FeatureInput.Bits(new byte[16]), new FeatureInput.Bits(Enumerable.Repeat((byte)0x10, 16).ToArray()));

    [Fact]
    public void MinHash_gives_the_Jaccard_similarity_of_tokens_and_of_text()
    {
        AssertEstimate(1 / 3.0, Kernel.Jaccard(), 0, Numbered(0, 20), Numbered(10, 20));
        AssertEstimate(0.5, Kernel.Jaccard(), 0, new FeatureInput.Text("The CAT, the hat"), Tokens("cat", "hat", "bat", "cat"));
    }

    [Theory]
    [InlineData(1, 0, 1, 0, 1)]
    [InlineData(1, 0, -0.6, 0.8, -0.6)]
    [InlineData(0.5, 0, 0.5, 0, 0.25)]
    [InlineData(0.6, 0.3, 0.2, 0.9, 0.39)]
    [InlineData(0, 0, 0.3, 0.4, 0)]
    public void The_two_sides_give_the_inner_product(float x0, float x1, float y0, float y1, double expected)
    {
        var map = Kernel.InnerProduct(2, 8).Plan(2, Features).Build(1, Cancellation);
        var data = map.Map([Dense(2 * x0, 2 * x1)], Side.Data, Cancellation)[0];
        var query = map.Map([Dense(8 * y0, 8 * y1)], Side.Query, Cancellation)[0];
        Assert.Equal(expected, Dot(data, query) / 16, 4 * 2.301299 / Math.Sqrt(Features));
    }

    [Theory]
    [InlineData(1e-40)]
    [InlineData(1e37)]
    public void The_scale_of_the_data_does_not_matter(double scale)
    {
        FeatureInput x = Dense(0, 0);
        FeatureInput y = Dense((float)scale, 0);
        foreach (var kernel in new[] { Kernel.LaplacianL1(scale), Kernel.LaplacianL2(scale), Kernel.Gaussian(scale) })
            AssertEstimate(1 / Math.E, kernel, 2, x, y, 1 << 14);
    }

    [Fact]
    public void Data_far_from_the_origin_keeps_its_kernel()
    {
        FeatureInput x = Dense(5e8f, 0);
        FeatureInput y = Dense(5e8f, 1);
        foreach (var kernel in new[] { Kernel.LaplacianL1(1), Kernel.LaplacianL2(1), Kernel.Gaussian(1) })
            AssertEstimate(1 / Math.E, kernel, 2, x, y, 1 << 14);
    }

    private static void AssertCurve(Func<double, Kernel> kernel, double[] expected)
    {
        const double Sigma = 3;
        var steps = Distances[..expected.Length].Prepend(0).Select(distance => (float)(Sigma * distance));
        var mapped = Map(kernel(Sigma).Plan(2, Features), [.. steps.Select(step => Dense(1 + 0.6f * step, -2 + 0.8f * step))]);
        Assert.Equal(1, Dot(mapped[0], mapped[0]), 1e-6);
        for (var i = 0; i < expected.Length; i++) AssertNear(expected[i], mapped[0], mapped[i + 1]);
    }

    private static void AssertEstimate(
        double expected, Kernel kernel, int inputs, FeatureInput x, FeatureInput y, int k = Features)
    {
        var mapped = Map(kernel.Plan(inputs, k), [x, y]);
        AssertNear(expected, mapped[0], mapped[1]);
    }

    // Signs have variance (1 - K^2) / k, and neither kind of Fourier feature has more.
    private static void AssertNear(double expected, float[] x, float[] y) =>
        Assert.Equal(expected, Dot(x, y), 4 * Math.Sqrt((1 - expected * expected) / x.Length));

    private static float[][] Map(KernelPlan plan, FeatureInput[] inputs) =>
        plan.Build(1, Cancellation).Map(inputs, cancellation: Cancellation);
}
