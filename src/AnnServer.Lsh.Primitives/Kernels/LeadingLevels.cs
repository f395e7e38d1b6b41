using System.Runtime.CompilerServices;

namespace AnnServer.Lsh.Kernels;

/// <summary>
/// A weight for each of an entry's levels, as the pairs of shorts that <see cref="LeadingLevels.Weigh"/> multiplies by.
/// </summary>
internal readonly record struct LevelWeights(int First, int Second, int Third, int Fourth, float Scale);

/// <summary>Eight levels from -8 to 7 in 32 bits, each raised by 8, the first lowest.</summary>
internal static class LeadingLevels
{
    public const int Count = 8;
    public const int Least = -8;
    public const int Most = 7;

    /// <summary>Leaves room for the factor of 16 that the levels in the low half of a byte need.</summary>
    private const int MostWeight = short.MaxValue / 16;

    public static uint Pack(int place, int level) => (uint)(level - Least) << 4 * place;

    /// <summary>
    /// Rounds the weights. The offset, added to a weighed sum, keeps it from exceeding the sum with the true weights.
    /// </summary>
    public static LevelWeights Round(ReadOnlySpan<float> weights, out double offset)
    {
        var unit = Math.Max(1e-30f, Rounding.LargestMagnitude(weights) / MostWeight);
        Span<int> whole = stackalloc int[Count];
        offset = 0;
        for (var i = 0; i < Count; i++)
        {
            whole[i] = (int)MathF.Round(weights[i] / unit);
            offset += Least * ((double)whole[i] * unit + Math.Abs((double)whole[i] * unit - weights[i]));
        }

        return new(
            Pair(16 * whole[0], 16 * whole[4]),
            Pair(whole[1], whole[5]),
            Pair(16 * whole[2], 16 * whole[6]),
            Pair(whole[3], whole[7]),
            unit / 16);

        static int Pair(int low, int high) => (ushort)low | high << 16;
    }

    /// <summary>For each 32-bit lane, the weighed sum of its raised levels, in units of the weights' scale.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Weigh<T>(T levels, T first, T second, T third, T fourth)
        where T : struct, ISimd<T>
    {
        T low = T.Shorts(0x0F);
        T high = T.Shorts(0xF0);
        T upper = T.ShiftShortsRight(levels, 8);
        return T.IntsToFloats(T.AddInts(
            T.AddInts(T.MultiplyAddPairs(T.And(levels, low), first), T.MultiplyAddPairs(T.And(levels, high), second)),
            T.AddInts(T.MultiplyAddPairs(T.And(upper, low), third), T.MultiplyAddPairs(T.And(upper, high), fourth))));
    }
}
