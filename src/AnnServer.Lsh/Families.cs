using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Forest;
using AnnServer.Lsh.Hashing;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Planning;
using AnnServer.Lsh.Points;

namespace AnnServer.Lsh;

/// <summary>Which families and settings an index accepts.</summary>
internal static class Families
{
    public const int LeastProjectedDimension = 8;
    public const int MaxProjectedDimension = 256;
    public const int ProjectedDimensionStep = SparseReduction.Blocks;

    /// <summary>Keeps a segment's hash functions within 256 MB.</summary>
    public const long MaxMatrixEntries = 1 << 26;

    private static readonly FamilyKind[] Angular =
    [
        FamilyKind.CrossPolytope, FamilyKind.CrossPolytopeGaussian, FamilyKind.CrossPolytopeFast,
        FamilyKind.CrossPolytopeDiscrete, FamilyKind.Hyperplane,
    ];

    /// <summary>The usual choice comes first.</summary>
    public static FamilyKind[] Suiting(Metric metric) => metric switch
    {
        Metric.Euclidean => [.. Angular, FamilyKind.PStable],
        Metric.Manhattan => [FamilyKind.PStable],
        Metric.Hamming => [FamilyKind.BitSampling],
        Metric.Jaccard => [FamilyKind.MinHash],
        Metric.Bm25 => [],
        _ => Angular,
    };

    public static bool IsCrossPolytope(this FamilyKind family) => family is FamilyKind.CrossPolytope
        or FamilyKind.CrossPolytopeGaussian or FamilyKind.CrossPolytopeFast or FamilyKind.CrossPolytopeDiscrete;

    public static bool IsProjected(this FamilyKind family) =>
        family is FamilyKind.CrossPolytopeFast or FamilyKind.CrossPolytopeDiscrete;

    public static int MaxLiftedDimension(this FamilyKind family) =>
        family == FamilyKind.CrossPolytope ? LaneRotation.Length : CrossPolytopeFamily.MaxAxes;

    /// <summary>The most random matrix entries that the planner could come to draw for these options.</summary>
    public static long MatrixEntries(PointSpace space, IndexOptions options)
    {
        if (space.Metric == Metric.Manhattan)
        {
            var (tables, hashes) = ForestPlanner.Shape(space, options, count: 1);
            return (long)tables * hashes * space.Dimension;
        }

        if (options.Family is not { } family || family == FamilyKind.CrossPolytope || !family.IsCrossPolytope()) return 0;
        var inputs = family.IsProjected()
            ? options.ProjectedDimension ?? CrossPolytopeFamily.DefaultProjected
            : WholeSpace.DimensionOf(Embedding.DimensionOf(space));
        return FamilyChoices.MostGaussianOutputs(options) * inputs;
    }
}
