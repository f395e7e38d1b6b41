using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace AnnServer.Lsh.Kernels;

/// <summary>64 bytes. Counting memory in these lets one span cover more than 2 GB.</summary>
[InlineArray(16)]
internal struct CacheLine
{
    private uint _word;
}

/// <summary>
/// The layout of 16 table entries: byte 0 of their 16 sketches, then byte 1 and so on; a line of <see cref="PackedFactors"/>;
/// and a line of row numbers.
/// </summary>
internal static class SketchBlock
{
    public const int Entries = 16;

    public static int Lines(int sketchBytes) => sketchBytes / 4 + 2;

    public static void Write(Span<CacheLine> block, int entry, ReadOnlySpan<byte> sketch, uint factors, int row)
    {
        // The scan sums the even bytes and the odd ones apart; this order makes its totals come out as entries 0 to 15.
        var column = MemoryMarshal.AsBytes(block)[(entry % 8 * 2 + entry / 8)..];
        for (var i = 0; i < sketch.Length; i++) column[i * Entries] = sketch[i];
        block[^2][entry] = factors;
        block[^1][entry] = (uint)row;
    }
}

/// <summary>
/// Two positive floats in 32 bits, each with 6 bits of exponent and 10 of mantissa. They span 2^-32 to 2^32 at a steady
/// relative precision, so an outlier does not saturate them, and they unpack with a shift and an addition.
/// </summary>
internal static class PackedFactors
{
    public const int Shift = 13;
    public const int Bias = (127 - 32) << 23;
    public const int Mask = 0xFFFF << Shift;
    public const float RelativeError = 1f / 2048;

    public static uint Pack(float squaredNorm, float factor) => Narrow(squaredNorm) | Narrow(factor) << 16;

    public static float SquaredNorm(uint packed) => Widen(packed & 0xFFFF);

    public static float Factor(uint packed) => Widen(packed >> 16);

    private static uint Narrow(float value) =>
        (uint)Math.Clamp((BitConverter.SingleToInt32Bits(value) - Bias + (1 << (Shift - 1))) >> Shift, 0, 0xFFFF);

    private static float Widen(uint bits) => BitConverter.UInt32BitsToSingle((bits << Shift) + Bias);
}
