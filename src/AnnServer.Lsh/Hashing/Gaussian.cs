using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace AnnServer.Lsh.Hashing;

/// <summary>The standard normal distribution.</summary>
internal static class Gaussian
{
    private const int TailStepsPerUnit = 128;
    private const int TailUnits = 8;

    private static readonly double[] Tail =
        [.. Enumerable.Range(0, TailUnits * TailStepsPerUnit + 2).Select(step => Below(-step / (double)TailStepsPerUnit))];

    public static double Density(double x) => Normal.PDF(0, 1, x);

    public static double Below(double x) => Math.Abs(x) < 9 ? SpecialFunctions.Erfc(-x / Constants.Sqrt2) / 2 : x < 0 ? 0 : 1;

    /// <summary>1 - <see cref="Below"/> from a table: twenty times quicker, and right to 0.05% of the smaller tail.</summary>
    public static double RoughlyAbove(double x)
    {
        var position = double.MinNative(Math.Abs(x), TailUnits) * TailStepsPerUnit;
        var step = double.ConvertToIntegerNative<int>(position);
        var tail = Tail[step] + (position - step) * (Tail[step + 1] - Tail[step]);
        return x < 0 ? 1 - tail : tail;
    }

    /// <summary>The value that is exceeded with this chance.</summary>
    public static double Exceeded(double chance) => Constants.Sqrt2 * SpecialFunctions.ErfcInv(2 * chance);
}
