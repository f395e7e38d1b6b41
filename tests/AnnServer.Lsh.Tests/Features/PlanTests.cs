using AnnServer.Lsh.Features;
using AnnServer.Lsh.Features.Maps;
using AnnServer.Lsh.Kernels;

namespace AnnServer.Lsh.Tests.Features;

/// <summary>Sizes and biases, against values worked out apart from this code.</summary>
public sealed class PlanTests
{
    [Theory]
    [InlineData(0.1, 0.05, 738)]
    [InlineData(0.05, 0.01, 4239)]
    [InlineData(0.02, 0.01, 26492)]
    public void A_tolerance_gives_Hoeffdings_dimension_in_the_kernels_units(double epsilon, double delta, int expected)
    {
        Assert.Equal(expected, Kernel.Geodesic.Plan(5, new Tolerance(epsilon, delta)).Dimension);
        Assert.Equal(2 * expected, Kernel.Gaussian(1).Plan(5, new Tolerance(epsilon, delta)).Dimension);
        Assert.Equal(expected, Kernel.InnerProduct(2, 5).Plan(5, new Tolerance(epsilon * 23.01298902, delta)).Dimension);

        var biased = Kernel.Erfc(1, Construction.BallCarving());
        Assert.Equal(expected, biased.Plan(5, new Tolerance(epsilon + biased.Plan(5, 1).Bias, delta)).Dimension);
    }

    [Theory]
    [InlineData(1, 0.3678457)]
    [InlineData(2, 0.1619025)]
    [InlineData(4, 0.07380207)]
    [InlineData(10, 0.02800007)]
    [InlineData(20, 0.01376289)]
    [InlineData(40, 0.006823625)]
    public void Shifted_grids_state_their_bias(int grids, double expected) =>
        AssertJustAbove(expected, Kernel.LaplacianL1(7, Construction.ShiftedGrids(grids)).Plan(9, 1).Bias);

    [Theory]
    [InlineData(4, 0.04329596)]
    [InlineData(6, 0.01439365)]
    [InlineData(8, 0.005538462)]
    [InlineData(10, 0.002341082)]
    public void Poisson_slabs_state_their_bias(int mean, double expected) =>
        AssertJustAbove(expected, Kernel.LaplacianL2(7, Construction.PoissonSlabs(mean)).Plan(9, 1).Bias);

    [Theory]
    [InlineData(4, 1.57, 0.01608153)]
    [InlineData(6, 2.27, 0.01027301)]
    [InlineData(8, 2.95, 0.005829203)]
    [InlineData(12, 4.32, 0.003287875)]
    public void Slabs_for_the_erfc_kernel_state_their_bias(int slabs, double width, double expected) =>
        AssertJustAbove(expected, Biases.OfErfcSlabs(slabs, width));

    [Theory]
    [InlineData(1, 0.1306, 0.2452, 2.0, 20)]
    [InlineData(2, 0.053, 0.1852, 5.1, 64)]
    [InlineData(3, 0.0285, 0.1694, 15.3, 205)]
    [InlineData(4, 0.0177, 0.1628, 51.9, 710)]
    [InlineData(6, 0.0101, 0.1569, 792.6, 10944)]
    public void Ball_carving_states_its_bias(int projected, double erfc, double gaussian, double meanLattices, int maxLattices)
    {
        Assert.Equal(erfc, Kernel.Erfc(7, Construction.BallCarving(projected)).Plan(9, 1).Bias, 2e-4);
        Assert.Equal(gaussian, Kernel.Gaussian(7, Construction.BallCarving(projected)).Plan(9, 1).Bias, 2e-4);
        Assert.Equal(meanLattices, 1 / BallCarving.CoveredShare(projected), 0.05);
        Assert.Equal(maxLattices, BallCarving.MaxLattices(projected));
    }

    [Theory]
    [InlineData(2, 1.27324, 0.273, 0.0083)]
    [InlineData(16, 3.241765, 0.0382, 0.0012)]
    [InlineData(128, 9.044681, 0.000115, 0.0002)]
    public void Rotated_grids_state_their_scale_and_bias(int dimension, double scale, double uncorrected, double bias)
    {
        Assert.Equal(scale, RotatedGrids.MeanL1Norm(dimension), 1e-6);
        Assert.Equal(uncorrected, Math.Pow(Biases.GridCollision(dimension, 1 / 20.0), 20), uncorrected / 100);
        Assert.Equal(bias, Biases.OfGrids(dimension, 20), 1e-4);
    }

    /// <summary>The allowance for Hadamard rotations is not proved, so it is checked on vectors that they mix badly.</summary>
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(4)]
    [InlineData(128)]
    public void Hadamard_rotations_keep_the_mean_L1_norm_within_their_allowance(int nonZeros)
    {
        const int Dimension = 128;
        const int Trials = 8_000;
        var random = new Random(1);
        var vector = new float[Dimension];
        var signs = new float[Dimension];
        var sum = 0.0;
        for (var trial = 0; trial < Trials; trial++)
        {
            for (var i = 0; i < Dimension; i++) vector[i] = i < nonZeros ? 1 : 0;
            for (var round = 0; round < 3; round++)
            {
                random.GetItems([-1f, 1f], signs);
                Hadamard.Transform(vector, signs);
            }

            sum += vector.Sum(Math.Abs) / Math.Sqrt(nonZeros * Math.Pow(Dimension, 3));
        }

        var allowance = Biases.OfHadamardGrids(Dimension, 20) - Biases.OfGrids(Dimension, 20);
        Assert.Equal(1, sum / Trials / RotatedGrids.MeanL1Norm(Dimension), Math.E * allowance);
    }

    [Fact]
    public void Degrees_of_the_inner_product_follow_the_series_of_the_sine()
    {
        double[] chances = [0.6825695, 0.2806954, 0.03462941, 0.002034396, 6.971766e-05];
        var below = 0.0;
        foreach (var (index, chance) in chances.Index())
        {
            below += chance;
            Assert.Equal(2 * index + 1, HyperplaneRecipes.Degree(below - 2e-7));
            Assert.Equal(2 * index + 3, HyperplaneRecipes.Degree(below + 2e-7));
        }
    }

    private static void AssertJustAbove(double expected, double stated) => Assert.InRange(stated, expected, 1.002 * expected);
}
