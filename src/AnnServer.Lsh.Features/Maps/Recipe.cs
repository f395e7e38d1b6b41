namespace AnnServer.Lsh.Features.Maps;

/// <summary>
/// A construction, fitted to a kernel and an input dimension. F(x) . F(y) is the mean of independent terms, which are drawn and
/// applied in banks of 64. Each bank has a generator of its own, so a larger map begins with the terms of a smaller one.
/// </summary>
/// <param name="WorkPerTerm">The time for one input, counted in multiply-adds.</param>
internal abstract record Recipe(double BytesPerTerm, double WorkPerTerm)
{
    public const int BankTerms = 64;

    public double Bias { get; init; }

    /// <summary>Every term lies within ± this.</summary>
    public double Range { get; init; } = 1;

    /// <summary>The largest norm, in bandwidths, at which rounding still leaves the kernel alone.</summary>
    public double Reach { get; init; } = 1e9;

    /// <summary>The inputs that are mapped together.</summary>
    public int BlockRows { get; init; } = InputBlock.MaxRows;

    public abstract int FeaturesPerTerm { get; }
}

/// <summary>Writes 64 signs for each input of a block, the first feature in the highest bit.</summary>
internal delegate void SignBank(InputBlock block, Span<ulong> signs);

internal sealed record SignRecipe(double BytesPerTerm, double WorkPerTerm, Func<SeededRandom, SignBank> Draw)
    : Recipe(BytesPerTerm, WorkPerTerm)
{
    public override int FeaturesPerTerm => 1;
}

/// <param name="FloatReach">The largest norm, in bandwidths, whose phases may be summed in floats.</param>
internal sealed record FourierRecipe(int InputDimension, double FloatReach, Func<SeededRandom, FourierBank> Draw)
    : Recipe(InputDimension * sizeof(float), InputDimension + 100)
{
    public override int FeaturesPerTerm => 2;
}
