using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace AnnServer.Lsh.Kernels;

/// <summary>Hamming distance. .NET has no vector population count, so long inputs look each half byte up in a table.</summary>
internal static unsafe class BitCount
{
    /// <summary>Two of the widest registers. Below this, the scalar instruction is quicker.</summary>
    public const int Step = 128;

    private static readonly byte[] BitsInNibble = [.. Enumerable.Range(0, 64).Select(i => (byte)int.PopCount(i % 16))];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Differing(ReadOnlySpan<byte> a, ReadOnlySpan<byte> b)
    {
        var whole = a.Length & -Step;
        var count = whole == 0 ? 0
            : Simd.Use512 ? Differing<Simd512>(a[..whole], b)
            : Simd.Use256 ? Differing<Simd256>(a[..whole], b)
            : Differing<Simd128>(a[..whole], b);
        var aWords = MemoryMarshal.Cast<byte, ulong>(a[whole..]);
        var bWords = MemoryMarshal.Cast<byte, ulong>(b[whole..])[..aWords.Length];
        for (var i = 0; i < aWords.Length; i++) count += BitOperations.PopCount(aWords[i] ^ bWords[i]);
        for (var i = a.Length & -sizeof(ulong); i < a.Length; i++) count += BitOperations.PopCount((uint)(a[i] ^ b[i]));
        return count;
    }

    /// <summary>The length is a multiple of <see cref="Step"/>.</summary>
    public static int Differing<T>(ReadOnlySpan<byte> a, ReadOnlySpan<byte> b)
        where T : struct, ISimd<T>
    {
        fixed (byte* first = a, second = b[..a.Length], bitsInNibble = BitsInNibble)
        {
            T table = T.Load(bitsInNibble);
            T nibble = T.Shorts(0x0F0F);
            T lowByte = T.Shorts(0xFF);
            T one = T.Shorts(1);
            T sum = default;
            for (nint i = 0; i <= a.Length - 2 * T.Bytes; i += 2 * T.Bytes)
            {
                var counts = T.AddBytes(
                    Count(first + i, second + i, table, nibble), Count(first + i + T.Bytes, second + i + T.Bytes, table, nibble));
                sum = T.AddInts(sum, T.MultiplyAddPairs(T.AddShorts(T.And(counts, lowByte), T.ShiftShortsRight(counts, 8)), one));
            }

            return T.SumInts(sum);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Count<T>(byte* a, byte* b, T table, T nibble)
        where T : struct, ISimd<T>
    {
        var bits = T.Xor(T.Load(a), T.Load(b));
        return T.AddBytes(T.Lookup(table, T.And(bits, nibble)), T.Lookup(table, T.And(T.ShiftShortsRight(bits, 4), nibble)));
    }
}
