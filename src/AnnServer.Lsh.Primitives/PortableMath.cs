namespace AnnServer.Lsh;

/// <summary>
/// Functions built from the operations that IEEE 754 rounds exactly. <see cref="Math"/> calls the platform's library, whose
/// last bits differ between systems, and one such bit can move a point across a boundary.
/// </summary>
internal static class PortableMath
{
    private const double Ln2 = 0.6931471805599453;
    private const double Sqrt2 = 1.4142135623730951;

    /// <summary>The natural logarithm of a positive, finite number.</summary>
    public static double Log(double x)
    {
        const long MantissaMask = (1L << 52) - 1;
        if (double.IsSubnormal(x)) return Log(x * (1L << 54)) - 54 * Ln2;

        // Splits x into 2^exponent and a factor within sqrt(2) of 1, whose logarithm is 2 atanh(s).
        var origin = BitConverter.DoubleToInt64Bits(Sqrt2 / 2);
        var bits = BitConverter.DoubleToInt64Bits(x) - origin;
        var factor = BitConverter.Int64BitsToDouble((bits & MantissaMask) + origin);
        double s = (factor - 1) / (factor + 1);
        double q = s * s;
        var high = 1.0 / 11 + q * (1.0 / 13 + q * (1.0 / 15 + q * (1.0 / 17 + q * (1.0 / 19))));
        var low = 1 + q * (1.0 / 3 + q * (1.0 / 5 + q * (1.0 / 7 + q * (1.0 / 9))));
        return (bits >> 52) * Ln2 + 2 * s * (low + q * q * (q * q) * q * high);
    }

    /// <summary>For |x| up to pi / 2.</summary>
    public static double Sin(double x) => x * OddSeries(-x * x);

    /// <summary>For |x| up to pi / 2.</summary>
    public static double Sinh(double x) => x * OddSeries(x * x);

    /// <summary>The cosine of an angle from 0 to 1 whole turn.</summary>
    public static double CosOfTurns(double turns) => Sin(Math.Tau * (Math.Abs(turns - 0.5) - 0.25));

    // The sum of q^n / (2n + 1)!, in two halves that the processor can overlap.
    private static double OddSeries(double q)
    {
        var low = 1 + q * (1.0 / 6 + q * (1.0 / 120 + q * (1.0 / 5040 + q * (1.0 / 362_880))));
        var high = 1.0 / 39_916_800 + q * (1.0 / 6_227_020_800 + q * (1.0 / 1_307_674_368_000
            + q * (1.0 / 355_687_428_096_000 + q * (1.0 / 121_645_100_408_832_000))));
        return low + q * q * (q * q) * q * high;
    }
}
