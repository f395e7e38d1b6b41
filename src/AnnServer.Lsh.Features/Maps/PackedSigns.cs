using System.Runtime.InteropServices;

namespace AnnServer.Lsh.Features.Maps;

/// <summary>Signs at eight a byte, the first in the highest bit, as numpy.packbits writes them.</summary>
internal static class PackedSigns
{
    public static byte[][] Allocate(int codes, int signs) =>
        [.. Enumerable.Range(0, codes).Select(_ => new byte[(signs + 7) / 8])];

    /// <summary>Stores one bank's signs, as far as they lie within the code's <paramref name="length"/>.</summary>
    public static void Write(ulong signs, Span<byte> code, int bank, int length)
    {
        var count = Math.Min(Recipe.BankTerms, length - bank * Recipe.BankTerms);
        signs &= ulong.MaxValue << (Recipe.BankTerms - count);
        for (var i = 0; 8 * i < count; i++) code[bank * sizeof(ulong) + i] = (byte)(signs >> (56 - 8 * i));
    }

    public static float[] Unpack(ReadOnlySpan<byte> code, int length, float scale)
    {
        var values = GC.AllocateUninitializedArray<float>(length);
        var negative = BitConverter.SingleToInt32Bits(-scale);
        var bits = MemoryMarshal.Cast<float, int>(values.AsSpan());
        // A set bit flips the sign, with no branch to mispredict.
        for (var i = 0; i < bits.Length; i++) bits[i] = negative ^ code[i >> 3] >> (~i & 7) << 31;
        return values;
    }
}
