using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace AnnServer.Lsh.Kernels;

/// <summary>
/// An entry's value is Constant + offset * OffsetUnit + slope * (sum * SumScale + SumOffset). It passes if that is below the
/// gate.
/// </summary>
internal readonly record struct ResidualTerms(float Constant, float OffsetUnit, float SumScale, float SumOffset, float Gate);

/// <summary>
/// Estimates a query's distance to each entry of some blocks. A block holds 16 entries: their signs, laid out as in a
/// <see cref="SketchBlock"/>; a line of factors, each a signed offset above an unsigned slope; and a line of their numbers.
/// </summary>
internal static unsafe class ResidualScan
{
    public const int Entries = SketchBlock.Entries;

    /// <summary>The sum of an entry whose signs have an inner product of zero with the query.</summary>
    public const int ZeroSum = 1 << 15;

    public static int LinesPerBlock(int width) => width / 32 + 2;

    /// <param name="blocks">Adjacent blocks.</param>
    /// <param name="tables">From <see cref="SignTables.WriteTables"/>.</param>
    /// <param name="terms">What to make of each sum.</param>
    /// <param name="memory">The list that the blocks are part of.</param>
    /// <param name="upcoming">Blocks of that list to prefetch, one for each block that is read.</param>
    /// <param name="values">Receives 16 for each block.</param>
    /// <param name="passed">Receives the places of the values that pass. It must be as long as they are.</param>
    /// <returns>How many passed.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Run(
        ReadOnlySpan<CacheLine> blocks, ReadOnlySpan<byte> tables, in ResidualTerms terms, ReadOnlySpan<CacheLine> memory,
        ReadOnlySpan<int> upcoming, Span<float> values, Span<int> passed)
    {
        if (Simd.Use512) return Run<Simd512>(blocks, tables, terms, memory, upcoming, values, passed);
        if (Simd.Use256) return Run<Simd256>(blocks, tables, terms, memory, upcoming, values, passed);
        return Run<Simd128>(blocks, tables, terms, memory, upcoming, values, passed);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static int Run<T>(
        ReadOnlySpan<CacheLine> blocks, ReadOnlySpan<byte> tables, in ResidualTerms terms, ReadOnlySpan<CacheLine> memory,
        ReadOnlySpan<int> upcoming, Span<float> values, Span<int> passed)
        where T : struct, ISimd<T>
    {
        nint signBytes = tables.Length / 2;
        nint blockBytes = signBytes + 2 * 64;
        var count = values.Length / Entries;
        if (signBytes % 64 != 0 || count * blockBytes > blocks.Length * 64L)
            throw new ArgumentException("The blocks do not match the tables and the values.", nameof(blocks));

        var rebase = Vector128.Create((ushort)(ZeroSum - SignTables.Zero * (tables.Length / 16)));
        T constant = T.Floats(terms.Constant);
        T offsetUnit = T.Floats(terms.OffsetUnit);
        T sumScale = T.Floats(terms.SumScale);
        T sumOffset = T.Floats(terms.SumOffset);
        T slopeMask = T.Ints(0xFFFF);
        fixed (CacheLine* first = blocks, all = memory)
        fixed (byte* lookup = tables)
        fixed (float* output = values)
        fixed (int* places = passed[..values.Length])
        {
            var gate = T.Floats(terms.Gate);
            var next = places;
            var block = (byte*)first;
            for (var i = 0; i < count; i++, block += blockBytes)
            {
                if (i < upcoming.Length) Prefetch.Lines((byte*)all + upcoming[i] * blockBytes, blockBytes);
                SignTables.Sum<T>(block, lookup, signBytes, out var lower, out var upper);
                lower += rebase;
                upper += rebase;
                for (var entry = 0; entry < Entries; entry += T.Bytes / sizeof(float))
                {
                    var factors = T.Load((int*)(block + signBytes) + entry);
                    var offset = T.MultiplyAddFloats(T.IntsToFloats(T.ShiftSignedIntsRight(factors, 16)), offsetUnit, constant);
                    var sum = T.MultiplyAddFloats(T.IntsToFloats(T.Widen(lower, upper, entry)), sumScale, sumOffset);
                    var slope = T.IntsToFloats(T.And(factors, slopeMask));
                    var value = T.MultiplyAddFloats(slope, sum, offset);
                    T.Store(value, output + i * Entries + entry);
                    next += T.ListBelow(value, gate, i * Entries + entry, next);
                }
            }

            return (int)(next - places);
        }
    }
}
