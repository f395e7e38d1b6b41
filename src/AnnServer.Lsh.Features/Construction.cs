namespace AnnServer.Lsh.Features;

internal enum ConstructionKind
{
    Best,
    ShiftedGrids,
    RotatedGrids,
    BallCarving,
    PoissonSlabs,
    Fourier,
}

/// <summary>How a kernel with a bandwidth is approximated. The default value is the best one for each kernel.</summary>
public readonly record struct Construction
{
    internal const int DefaultGrids = 20;
    internal const int DefaultBallDimension = 4;
    internal const int DefaultMeanSlabs = 10;
    internal const int MaxGrids = 256;
    internal const int MaxBallDimension = 6;
    internal const int MaxMeanSlabs = 32;

    private Construction(ConstructionKind kind, int parameter)
    {
        Kind = kind;
        Parameter = parameter;
    }

    /// <summary>Rahimi and Recht's cosines and sines, for the Gaussian and the L2 Laplacian. Unbiased, but not binary.</summary>
    public static Construction Fourier => new(ConstructionKind.Fourier, 0);

    internal ConstructionKind Kind { get; }

    internal int Parameter { get; }

    /// <summary>Andoni and Indyk's L1 Laplacian. The bias falls, and the cost grows, in step with the grids.</summary>
    public static Construction ShiftedGrids(int grids = DefaultGrids) =>
        new(ConstructionKind.ShiftedGrids, FeatureException.InRange("grids", grids, 1, MaxGrids));

    /// <summary>Andoni and Indyk's L2 Laplacian, with the pitch corrected for the input's dimension.</summary>
    public static Construction RotatedGrids(int grids = DefaultGrids) =>
        new(ConstructionKind.RotatedGrids, FeatureException.InRange("grids", grids, 1, MaxGrids));

    /// <summary>Andoni and Indyk's erfc kernel, and their rough Gaussian, in a projection to this dimension.</summary>
    public static Construction BallCarving(int dimension = DefaultBallDimension) =>
        new(ConstructionKind.BallCarving, FeatureException.InRange("projected_dimension", dimension, 1, MaxBallDimension));

    /// <summary>The default for the L2 Laplacian. More slabs cost more and leave less bias.</summary>
    public static Construction PoissonSlabs(int meanSlabs = DefaultMeanSlabs) =>
        new(ConstructionKind.PoissonSlabs, FeatureException.InRange("mean_slabs", meanSlabs, 1, MaxMeanSlabs));
}
