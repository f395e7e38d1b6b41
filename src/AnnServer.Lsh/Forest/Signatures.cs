using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Forest;

/// <summary>A point's keys in the first tables, two to a word. Those of tables that do not exist are 0.</summary>
[InlineArray(Keys / 2)]
internal struct Signature
{
    public const int Keys = 8;
    public const int Bytes = Keys * sizeof(uint);

    private ulong _first;

    public static Signature Of(ReadOnlySpan<uint> keys)
    {
        var signature = default(Signature);
        keys[..Math.Min(keys.Length, Keys)].CopyTo(MemoryMarshal.Cast<ulong, uint>((Span<ulong>)signature));
        return signature;
    }
}

/// <summary>
/// Each row's signature. The number of digits in which two signatures differ tells near from far where no prefix of a key can,
/// since it uses every hash, and is much quicker to find than a distance.
/// </summary>
internal sealed class Signatures(int rows, KeyLayout layout) : IDisposable
{
    /// <summary>Points smaller than this are measured about as quickly.</summary>
    public const int LeastPointBytes = 4 * Signature.Bytes;

    /// <summary>Counts are capped here, which leaves one value of a byte spare.</summary>
    public const int MostCount = byte.MaxValue - 1;

    private readonly NativeBuffer<Signature> _rows = new(rows);
    private readonly ulong _topBits = (ulong)layout.TopBits << 32 | layout.TopBits;

    public long Bytes => _rows.Bytes;

    /// <summary>Indexed from the segment's first row.</summary>
    public Span<Signature> Rows => _rows.Span;

    /// <summary>Writes, for some of the index's rows, the number of digits in which each differs from the query.</summary>
    /// <param name="query">Its signature.</param>
    /// <param name="rows">The rows.</param>
    /// <param name="firstRow">The segment's.</param>
    /// <param name="counts">Indexed from the first row.</param>
    public void Compare(Signature query, ReadOnlySpan<int> rows, int firstRow, Span<byte> counts)
    {
        var stored = Rows;
        var topBits = _topBits;
        foreach (var row in rows)
        {
            ref readonly var own = ref stored[row - firstRow];
            var count = NonZeroDigits(own[0] ^ query[0], topBits) + NonZeroDigits(own[1] ^ query[1], topBits)
                + NonZeroDigits(own[2] ^ query[2], topBits) + NonZeroDigits(own[3] ^ query[3], topBits);
            counts[row - firstRow] = (byte)Math.Min(count, MostCount);
        }
    }

    public void Dispose() => _rows.Dispose();

    /// <summary>Adding ones to a digit's lower bits carries into its top bit if any of them is set.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int NonZeroDigits(ulong word, ulong topBits) =>
        BitOperations.PopCount(((word & ~topBits) + ~topBits | word) & topBits);
}
