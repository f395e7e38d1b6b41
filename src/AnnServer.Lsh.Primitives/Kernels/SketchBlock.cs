using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace AnnServer.Lsh.Kernels;

/// <summary>64 bytes. Counting memory in these lets one span cover more than 2 GB.</summary>
[InlineArray(16)]
internal struct CacheLine
{
    private uint _word;
}

/// <summary>The parts of a sketch beside its signs.</summary>
internal readonly record struct SketchWords(uint Levels, uint Factors);

/// <summary>
/// The layout of 16 table entries: byte 0 of their 16 sketches, then byte 1 and so on; then a line each of
/// <see cref="LeadingLevels"/>, <see cref="PackedFactors"/> and row numbers.
/// </summary>
internal static class SketchBlock
{
    public const int Entries = 16;

    public static int Lines(int sketchBytes) => sketchBytes / 4 + 3;

    /// <summary>
    /// An entry's sketch is every 16th byte of this. A scan sums the even bytes and the odd ones apart, and this order makes its
    /// totals come out as entries 0 to 15.
    /// </summary>
    public static Span<byte> Column(Span<CacheLine> block, int entry) =>
        MemoryMarshal.AsBytes(block)[(entry % 8 * 2 + entry / 8)..];

    public static void Write(Span<CacheLine> block, int entry, ReadOnlySpan<byte> sketch, SketchWords words, int row)
    {
        var column = Column(block, entry);
        for (var i = 0; i < sketch.Length; i++) column[i * Entries] = sketch[i];
        block[^3][entry] = words.Levels;
        block[^2][entry] = words.Factors;
        block[^1][entry] = (uint)row;
    }
}
