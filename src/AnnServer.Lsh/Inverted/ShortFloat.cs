namespace AnnServer.Lsh.Inverted;

/// <summary>A float cut to its upper 16 bits, which keep its whole range and 8 bits of its precision.</summary>
internal readonly struct ShortFloat(float value)
{
    /// <summary>The most by which the original differs from <see cref="Value"/>, with 1% spare for rounding in sums.</summary>
    public const double RelativeError = 1.01 / 256;

    /// <summary>The same for subnormal floats and for zero.</summary>
    public const double AbsoluteError = 1e-40;

    private readonly ushort _bits = (ushort)(BitConverter.SingleToUInt32Bits(value) >> 16);

    /// <summary>The middle of the floats that have these bits.</summary>
    public float Value => BitConverter.UInt32BitsToSingle((uint)_bits << 16 | 0x8000);
}
