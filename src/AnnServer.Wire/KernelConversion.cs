using AnnServer.Engine;
using AnnServer.Lsh.Features;
using Kind = AnnServer.V1.Kernel.KindOneofCase;
using Method = AnnServer.V1.Bandwidth.ConstructionOneofCase;

namespace AnnServer.Wire;

internal static class KernelConversion
{
    public static Kernel ToModel(this V1.Kernel? kernel)
    {
        try
        {
            return Create(kernel);
        }
        catch (FeatureException refusal)
        {
            // The library does not know where its arguments stand in a request.
            var kind = V1.Kernel.Descriptor.FindFieldByNumber((int)kernel!.KindCase).Name;
            throw EngineException.InvalidField($"kernel.{kind}", refusal.Message);
        }
    }

    // There is no default side: features of the wrong one would give plausible, wrong answers.
    public static Side SideOf(V1.Kernel kernel) => kernel.InnerProduct?.Side switch
    {
        null or V1.Side.Data => Side.Data,
        V1.Side.Query => Side.Query,
        _ => throw EngineException.InvalidField(
            "kernel.inner_product.side", "kernel.inner_product.side must be SIDE_DATA or SIDE_QUERY."),
    };

    private static Kernel Create(V1.Kernel? kernel) => kernel?.KindCase switch
    {
        Kind.LaplacianL1 => Kernel.LaplacianL1(kernel.LaplacianL1.Sigma, ConstructionOf(kernel.LaplacianL1)),
        Kind.LaplacianL2 => Kernel.LaplacianL2(kernel.LaplacianL2.Sigma, ConstructionOf(kernel.LaplacianL2)),
        Kind.Erfc => Kernel.Erfc(kernel.Erfc.Sigma, ConstructionOf(kernel.Erfc)),
        Kind.Gaussian => Kernel.Gaussian(kernel.Gaussian.Sigma, ConstructionOf(kernel.Gaussian)),
        Kind.Geodesic => Kernel.Geodesic,
        Kind.Jaccard => Kernel.Jaccard(kernel.Jaccard.Tokenizer.ToChecked("kernel.jaccard.tokenizer")),
        Kind.Hamming => Kernel.Hamming(FeatureException.InRange("power", kernel.Hamming.Power, 1, Kernel.MaxPower)),
        Kind.InnerProduct => Kernel.InnerProduct(kernel.InnerProduct.MaxDataNorm, kernel.InnerProduct.MaxQueryNorm),
        _ => throw EngineException.InvalidField(
            "kernel",
            "kernel must be one of laplacian_l1, laplacian_l2, erfc, gaussian, geodesic, jaccard, hamming and inner_product."),
    };

    private static Construction ConstructionOf(V1.Bandwidth bandwidth) => bandwidth.ConstructionCase switch
    {
        Method.ShiftedGrids => Construction.ShiftedGrids(Count(bandwidth.ShiftedGrids)),
        Method.RotatedGrids => Construction.RotatedGrids(Count(bandwidth.RotatedGrids)),
        Method.BallCarving => Construction.BallCarving(Count(bandwidth.BallCarving)),
        Method.PoissonSlabs => Construction.PoissonSlabs(Count(bandwidth.PoissonSlabs)),
        Method.Fourier => Construction.Fourier,
        _ => default,
    };

    private static int Count(V1.Grids grids) =>
        grids.HasCount
            ? FeatureException.InRange("count", grids.Count, 1, Construction.MaxGrids, "The count of grids")
            : Construction.DefaultGrids;

    private static int Count(V1.BallCarving balls) => balls.HasProjectedDimension
        ? FeatureException.InRange("projected_dimension", balls.ProjectedDimension, 1, Construction.MaxBallDimension)
        : Construction.DefaultBallDimension;

    private static int Count(V1.PoissonSlabs slabs) => slabs.HasMeanSlabs
        ? FeatureException.InRange("mean_slabs", slabs.MeanSlabs, 1, Construction.MaxMeanSlabs)
        : Construction.DefaultMeanSlabs;
}
