using System.Runtime.CompilerServices;

namespace AnnServer.Lsh.Kernels;

/// <summary>The inner product of unsigned bytes with shorts, wrapping at 32 bits.</summary>
internal static unsafe class ByteDot
{
    /// <summary>The widest register holds this many pairs, and every length is a multiple of it.</summary>
    public const int PairsPerStep = 32;

    /// <summary>The low byte of each pair meets <paramref name="low"/>, and the high byte <paramref name="high"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Compute(ReadOnlySpan<ushort> pairs, ReadOnlySpan<short> low, ReadOnlySpan<short> high, int count) =>
        Simd.Use512 ? Compute<Simd512>(pairs, low, high, count)
        : Simd.Use256 ? Compute<Simd256>(pairs, low, high, count)
        : Compute<Simd128>(pairs, low, high, count);

    /// <summary>Reads whole registers, so the spans reach to the next step, and the shorts past the count are zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Compute<T>(ReadOnlySpan<ushort> pairs, ReadOnlySpan<short> low, ReadOnlySpan<short> high, int count)
        where T : struct, ISimd<T>
    {
        var padded = Padded(count);
        fixed (ushort* bytes = pairs[..padded])
        fixed (short* lowFactors = low[..padded], highFactors = high[..padded])
        {
            T lowSum = default;
            T highSum = default;
            T lowByte = T.Shorts(0xFF);
            for (nint i = 0; i < count; i += T.Bytes / sizeof(short))
            {
                var both = T.Load(bytes + i);
                lowSum = T.AddInts(lowSum, T.MultiplyAddPairs(T.And(both, lowByte), T.Load(lowFactors + i)));
                highSum = T.AddInts(highSum, T.MultiplyAddPairs(T.ShiftShortsRight(both, 8), T.Load(highFactors + i)));
            }

            return T.SumInts(T.AddInts(lowSum, highSum));
        }
    }

    public static int Padded(int pairCount) => (pairCount + PairsPerStep - 1) & -PairsPerStep;
}
