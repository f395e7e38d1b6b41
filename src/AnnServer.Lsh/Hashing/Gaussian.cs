using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace AnnServer.Lsh.Hashing;

/// <summary>The standard normal distribution.</summary>
internal static class Gaussian
{
    public static double Density(double x) => Normal.PDF(0, 1, x);

    public static double Below(double x) => Math.Abs(x) < 9 ? SpecialFunctions.Erfc(-x / Constants.Sqrt2) / 2 : x < 0 ? 0 : 1;

    /// <summary>The value that is exceeded with this chance.</summary>
    public static double Exceeded(double chance) => Constants.Sqrt2 * SpecialFunctions.ErfcInv(2 * chance);
}
