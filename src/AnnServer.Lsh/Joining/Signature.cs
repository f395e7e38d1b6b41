using System.Numerics;
using MathNet.Numerics.Distributions;

namespace AnnServer.Lsh.Joining;

/// <summary>
/// A point's first binary hashes. Two points that differ in too many are not measured. The tables may use the same hashes, since
/// the chances of the two ways to lose a pair are added.
/// </summary>
internal readonly record struct Signature(ulong A, ulong B, ulong C, ulong D)
{
    public const int Bits = 256;

    /// <param name="values">At least <see cref="Bits"/>, each 0 or 1.</param>
    public static Signature Of(ReadOnlySpan<uint> values) =>
        new(Pack(values), Pack(values[64..]), Pack(values[128..]), Pack(values[192..]));

    /// <summary>The chance that a pair differs in at most so many bits, if it agrees in each with the given chance.</summary>
    public static double ChanceToPass(double collision, int mostDiffering) => Binomial.CDF(1 - collision, Bits, mostDiffering);

    /// <summary>The fewest differing bits to allow, so that such a pair is lost with at most the given chance.</summary>
    public static int MostDiffering(double collision, double failure) =>
        Enumerable.Range(0, Bits).FirstOrDefault(most => 1 - ChanceToPass(collision, most) <= failure, Bits);

    /// <summary>The place of the first of the others that passes, or their count.</summary>
    public int FindClose(ReadOnlySpan<Signature> others, int mostDiffering)
    {
        var own = this;
        for (var i = 0; i < others.Length; i++)
        {
            ref readonly var other = ref others[i];
            var differing = BitOperations.PopCount(own.A ^ other.A) + BitOperations.PopCount(own.B ^ other.B)
                + BitOperations.PopCount(own.C ^ other.C) + BitOperations.PopCount(own.D ^ other.D);
            if (differing <= mostDiffering) return i;
        }

        return others.Length;
    }

    private static ulong Pack(ReadOnlySpan<uint> values)
    {
        var word = 0ul;
        foreach (var value in values[..64]) word = word << 1 | value;
        return word;
    }
}
