using AnnServer.Lsh.Elementary;

namespace AnnServer.Lsh.Features.Maps;

/// <summary>The one place that pairs kernels with constructions.</summary>
internal static class Recipes
{
    public static Recipe For(Kernel kernel, int dimension)
    {
        // KernelInputs divides vectors by this power of two, which is exact, so that any bandwidth suits floats.
        var sigma = kernel.Sigma / Unit(kernel);
        var parameter = kernel.Construction.Parameter;
        return (kernel.Kind, kernel.Construction.Kind) switch
        {
            (KernelKind.LaplacianL1, ConstructionKind.Best) => AxisGrids.RandomBinning(dimension, sigma),
            (KernelKind.LaplacianL1, ConstructionKind.ShiftedGrids) => AxisGrids.Shifted(dimension, sigma, parameter),
            (KernelKind.LaplacianL1, _) => throw Unsuited("laplacian_l1", "shifted_grids"),

            (KernelKind.LaplacianL2, ConstructionKind.Best) =>
                SlabRecipes.Poisson(dimension, sigma, Construction.DefaultMeanSlabs),
            (KernelKind.LaplacianL2, ConstructionKind.PoissonSlabs) => SlabRecipes.Poisson(dimension, sigma, parameter),
            (KernelKind.LaplacianL2, ConstructionKind.RotatedGrids) => RotatedGrids.Recipe(dimension, sigma, parameter),
            (KernelKind.LaplacianL2, ConstructionKind.Fourier) => FourierBank.Laplacian(dimension, sigma),
            (KernelKind.LaplacianL2, _) => throw Unsuited("laplacian_l2", "poisson_slabs, rotated_grids or fourier"),

            (KernelKind.Erfc, ConstructionKind.Best) => SlabRecipes.Erfc(dimension, sigma),
            (KernelKind.Erfc, ConstructionKind.BallCarving) => BallCarving.Erfc(dimension, sigma, parameter),
            (KernelKind.Erfc, _) => throw Unsuited("erfc", "ball_carving"),

            (KernelKind.Gaussian, ConstructionKind.Best or ConstructionKind.Fourier) => FourierBank.Gaussian(dimension, sigma),
            (KernelKind.Gaussian, ConstructionKind.BallCarving) => BallCarving.Gaussian(dimension, sigma, parameter),
            (KernelKind.Gaussian, _) => throw Unsuited("gaussian", "fourier or ball_carving"),

            (KernelKind.Geodesic, _) => HyperplaneRecipes.Geodesic(dimension),
            (KernelKind.InnerProduct, _) => HyperplaneRecipes.InnerProduct(dimension, kernel.MaxDataNorm * kernel.MaxQueryNorm),
            (KernelKind.Hamming, _) => Concatenated(new BitSampling(dimension), kernel.Power, work: 100),
            _ => Concatenated(new MinHash(), 1, work: 4),
        };
    }

    /// <summary>The power of two at or below the bandwidth, or 1 for a kernel with none.</summary>
    public static double Unit(Kernel kernel) => kernel.Sigma == 0 ? 1 : Math.ScaleB(1, Math.ILogB(kernel.Sigma));

    private static SignRecipe Concatenated(ElementaryFamily family, int hashes, double work) =>
        new(8 * hashes + 12, work * hashes, random => Bank(family, hashes, random));

    private static SignBank Bank(ElementaryFamily family, int hashes, SeededRandom random)
    {
        var encoder = new SignEncoder(random, () => hashes);
        var hash = family.Draw(encoder.Hashes, random);
        return (block, signs) =>
        {
            var values = block.Integers(encoder.Hashes);
            for (var row = 0; row < block.Count; row++)
            {
                hash(block.Point(row), values);
                signs[row] = encoder.Encode<uint>(values);
            }
        };
    }

    private static FeatureException Unsuited(string kernel, string constructions) =>
        new($"That construction does not suit the {kernel} kernel. Leave it unset for the best one, or choose {constructions}.");
}
