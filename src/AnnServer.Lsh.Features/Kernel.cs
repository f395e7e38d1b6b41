using AnnServer.Lsh.Text;

namespace AnnServer.Lsh.Features;

internal enum KernelKind
{
    LaplacianL1,
    LaplacianL2,
    Erfc,
    Gaussian,
    Geodesic,
    Jaccard,
    Hamming,
    InnerProduct,
}

/// <summary>Which of the inner product's two maps to apply. The other kernels have one map, and ignore it.</summary>
public enum Side
{
    Data,
    Query,
}

/// <summary>A similarity K(x, y), and the way to approximate it by F(x) . F(y).</summary>
public sealed record Kernel
{
    internal const int MaxPower = 4096;

    private Kernel(KernelKind kind) => Kind = kind;

    /// <summary>1 - angle / pi.</summary>
    public static Kernel Geodesic { get; } = new(KernelKind.Geodesic);

    internal KernelKind Kind { get; }

    internal Construction Construction { get; private init; }

    /// <summary>0 for a kernel that has no bandwidth.</summary>
    internal double Sigma { get; private init; }

    internal int Power { get; private init; }

    internal Tokenizer Tokenizer { get; private init; }

    internal double MaxDataNorm { get; private init; }

    internal double MaxQueryNorm { get; private init; }

    /// <summary>exp(-|x - y|_1 / sigma).</summary>
    public static Kernel LaplacianL1(double sigma, Construction construction = default) =>
        WithBandwidth(KernelKind.LaplacianL1, sigma, construction);

    /// <summary>exp(-|x - y|_2 / sigma).</summary>
    public static Kernel LaplacianL2(double sigma, Construction construction = default) =>
        WithBandwidth(KernelKind.LaplacianL2, sigma, construction);

    /// <summary>e / (2 - e), where e = erfc(|x - y|_2 / sigma).</summary>
    public static Kernel Erfc(double sigma, Construction construction = default) =>
        WithBandwidth(KernelKind.Erfc, sigma, construction);

    /// <summary>exp(-|x - y|_2^2 / sigma^2).</summary>
    public static Kernel Gaussian(double sigma, Construction construction = default) =>
        WithBandwidth(KernelKind.Gaussian, sigma, construction);

    /// <summary>|intersection| / |union|, of sets of tokens or of what the tokenizer makes of text.</summary>
    public static Kernel Jaccard(Tokenizer? tokenizer = null)
    {
        FeatureException.CheckTokenizer(tokenizer ??= Tokenizer.Default);
        return new(KernelKind.Jaccard) { Tokenizer = tokenizer.Value };
    }

    /// <summary>(1 - differing bits / bits) ^ power.</summary>
    public static Kernel Hamming(int power) =>
        new(KernelKind.Hamming) { Power = FeatureException.InRange("power", power, 1, MaxPower) };

    /// <summary>x . y, where x is mapped as <see cref="Side.Data"/> and y as <see cref="Side.Query"/>.</summary>
    public static Kernel InnerProduct(double maxDataNorm, double maxQueryNorm) => new(KernelKind.InnerProduct)
    {
        MaxDataNorm = FeatureException.Length("max_data_norm", maxDataNorm),
        MaxQueryNorm = FeatureException.Length("max_query_norm", maxQueryNorm),
    };

    /// <summary>Sizes a map without building it.</summary>
    /// <param name="inputDimension">The coordinates of a vector, or the bits of a string. Jaccard ignores it.</param>
    /// <param name="dimension">The number of features.</param>
    public KernelPlan Plan(int inputDimension, int dimension) => new(this, inputDimension, _ => dimension);

    /// <summary>Sizes a map that keeps a tolerance, its bias included.</summary>
    public KernelPlan Plan(int inputDimension, Tolerance tolerance) =>
        new(this, inputDimension, recipe => recipe.FeaturesPerTerm * tolerance.Terms(recipe.Range, recipe.Bias));

    private static Kernel WithBandwidth(KernelKind kind, double sigma, Construction construction) =>
        new(kind) { Sigma = FeatureException.Length("sigma", sigma), Construction = construction };
}
