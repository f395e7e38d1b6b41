namespace AnnServer.Lsh.Kernels;

/// <summary>
/// An entry's base and factor in 32 bits, each with 6 bits of exponent and 10 of mantissa. They span 2^-32 to 2^32 at a steady
/// relative precision, so an outlier does not saturate them, and they unpack with a shift and an addition.
/// </summary>
internal static class PackedFactors
{
    public const int Shift = 13;
    public const int Bias = (127 - 32) << 23;
    public const int Mask = 0xFFFF << Shift;
    public const float RelativeError = 1f / 2048;

    public static uint Pack(float entryBase, float factor) => Narrow(entryBase) | Narrow(factor) << 16;

    public static float Round(float value) => Widen(Narrow(value));

    public static float Base(uint packed) => Widen(packed & 0xFFFF);

    public static float Factor(uint packed) => Widen(packed >> 16);

    private static uint Narrow(float value) =>
        (uint)Math.Clamp((BitConverter.SingleToInt32Bits(value) - Bias + (1 << (Shift - 1))) >> Shift, 0, 0xFFFF);

    private static float Widen(uint bits) => BitConverter.UInt32BitsToSingle((bits << Shift) + Bias);
}
