using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace AnnServer.Lsh.Kernels;

/// <summary>The places of a mask's set bits, lowest first, from a table. A loop over the bits would mispredict its end.</summary>
internal static class SetBits
{
    private static readonly Vector256<int>[] Places = [.. Enumerable.Range(0, 256).Select(mask =>
        Vector256.Create<int>([.. Enumerable.Range(0, 8).OrderByDescending(bit => mask >> bit & 1)]))];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<int> OfByte(uint mask) => Places[mask];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<int> OfNibble(uint mask) => Places[mask].GetLower();
}
