using AnnServer.Lsh.Features.Maps;

namespace AnnServer.Lsh.Features;

/// <summary>The size, accuracy and cost of a kernel map, known before anything is drawn.</summary>
public sealed class KernelPlan
{
    internal const int MaxDimension = 1 << 28;

    internal KernelPlan(Kernel kernel, int inputDimension, Func<Recipe, int> dimension)
    {
        Kernel = kernel;
        InputDimension = kernel.Kind == KernelKind.Jaccard
            ? 0
            : FeatureException.InRange("inputs", inputDimension, 1, 1 << 24, "The inputs' dimension");
        Recipe = Recipes.For(kernel, InputDimension);
        Dimension = FeatureException.InRange("dimension", dimension(Recipe), 1, MaxDimension);
        if (Dimension % Recipe.FeaturesPerTerm != 0)
        {
            throw new FeatureException(
                $"dimension is {Dimension}; it must be even, since Fourier features come in pairs.", "dimension");
        }
    }

    public Kernel Kernel { get; }

    public int InputDimension { get; }

    /// <summary>The number of features.</summary>
    public int Dimension { get; }

    /// <summary>The largest error, over all pairs, that no dimension removes.</summary>
    public double Bias => Recipe.Bias;

    /// <summary>Whether every feature is +<see cref="Scale"/> or -<see cref="Scale"/>, and so fits in a bit.</summary>
    public bool IsBinary => Recipe is SignRecipe;

    /// <summary>The largest size of a feature.</summary>
    public double Scale => Math.Sqrt(Recipe.Range / Terms);

    /// <summary>About how much memory the built map takes.</summary>
    public double Bytes => Banks * (Recipe.BytesPerTerm * Recipe.BankTerms + 1024);

    internal Recipe Recipe { get; }

    internal int Terms => Dimension / Recipe.FeaturesPerTerm;

    internal int Banks => (Terms + Recipe.BankTerms - 1) / Recipe.BankTerms;

    /// <summary>The time to map one vector, or one token of a set, counted in multiply-adds.</summary>
    internal double Work => Recipe.WorkPerTerm * Recipe.BankTerms * Banks;

    /// <summary>The same plan and seed give the same features on every machine and in every release.</summary>
    public KernelMap Build(ulong seed, CancellationToken cancellation = default) => new(this, seed, cancellation);

    internal void CheckBinary()
    {
        if (!IsBinary)
        {
            throw new FeatureException(
                "Fourier features are real numbers, and cannot be packed as bits; ask for dense ones.", "encoding");
        }
    }
}
