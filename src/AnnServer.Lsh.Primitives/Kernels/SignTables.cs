using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace AnnServer.Lsh.Kernels;

/// <summary>A point's sign bits, a query's lookup tables, and the sums that compare the two.</summary>
internal static unsafe class SignTables
{
    /// <summary>What a table holds for a sum of zero. Its values run from 0 to twice this.</summary>
    public const int Zero = 63;

    /// <summary>For each of four bits, 16 signs: -1 where that bit of the place is set.</summary>
    private static readonly float[] SignPatterns = [.. Enumerable.Range(0, 64).Select(i => 1f - 2 * (i % 16 >> i / 16 & 1))];

    /// <summary>Sets a bit for each negative value, lowest bit first.</summary>
    public static void WriteSigns(ReadOnlySpan<float> values, Span<byte> signs)
    {
        var groups = MemoryMarshal.Cast<float, Vector128<float>>(values);
        for (var i = 0; i < signs.Length; i++)
            signs[i] = (byte)(groups[2 * i].ExtractMostSignificantBits() | groups[2 * i + 1].ExtractMostSignificantBits() << 4);
    }

    /// <summary>For each four values, writes their 16 signed sums in steps of the size that it returns.</summary>
    public static float WriteTables(ReadOnlySpan<float> values, Span<byte> tables) =>
        Simd.Use512 ? WriteTables<Simd512>(values, tables)
        : Simd.Use256 ? WriteTables<Simd256>(values, tables)
        : WriteTables<Simd128>(values, tables);

    public static float WriteTables<T>(ReadOnlySpan<float> values, Span<byte> tables)
        where T : struct, ISimd<T>
    {
        if (values.Length % 8 != 0) throw new ArgumentException("The values must fill whole bytes.", nameof(values));
        var step = ChooseStep(values);
        fixed (float* start = values, signs = SignPatterns)
        fixed (byte* output = tables[..(4 * values.Length)])
        {
            // The half makes the conversions, which truncate, round to nearest.
            T zero = T.Floats(Zero + 0.5f);
            T scale = T.Floats(1 / step);
            for (var lane = 0; lane < 16; lane += T.Bytes / sizeof(float))
            {
                var first = T.MultiplyFloats(T.Load(signs + lane), scale);
                var second = T.MultiplyFloats(T.Load(signs + 16 + lane), scale);
                var third = T.MultiplyFloats(T.Load(signs + 32 + lane), scale);
                var fourth = T.MultiplyFloats(T.Load(signs + 48 + lane), scale);
                for (nint group = 0; group < values.Length / 4; group++)
                {
                    var four = start + 4 * group;
                    var sum = T.MultiplyAddFloats(first, T.Floats(four[0]), zero);
                    sum = T.MultiplyAddFloats(second, T.Floats(four[1]), sum);
                    sum = T.MultiplyAddFloats(third, T.Floats(four[2]), sum);
                    sum = T.MultiplyAddFloats(fourth, T.Floats(four[3]), sum);
                    T.StoreAsBytes(sum, output + (group & 1) * 2 * values.Length + (group >> 1) * 16 + lane);
                }
            }
        }

        return step;
    }

    /// <summary>
    /// Adds up what the signs of a block's 16 entries pick from the tables, wrapping at 16 bits. The signs take
    /// <paramref name="length"/> bytes, a multiple of 64, and so do the tables for the low and for the high halves of those
    /// bytes.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Sum<T>(byte* signs, byte* tables, nint length, out Vector128<ushort> lower, out Vector128<ushort> upper)
        where T : struct, ISimd<T>
    {
        T both = default;
        T high = default;
        T nibble = T.Shorts(0x0F0F);
        var highTables = tables + length;
        for (nint i = 0; i < length; i += T.Bytes)
        {
            var bits = T.Load(signs + i);
            var picked = T.AddBytes(
                T.Lookup(T.Load(tables + i), T.And(bits, nibble)),
                T.Lookup(T.Load(highTables + i), T.And(T.ShiftShortsRight(bits, 4), nibble)));
            both = T.AddShorts(both, picked);
            high = T.AddShorts(high, T.ShiftShortsRight(picked, 8));
        }

        // The even bytes were added with the odd ones above them. Taking those out once is cheaper than masking each time.
        upper = T.SumParts(high);
        lower = T.SumParts(both) - (upper << 8);
    }

    /// <summary>The finest step at which each table fits its range, and any signed total fits in 16 bits.</summary>
    private static float ChooseStep(ReadOnlySpan<float> values)
    {
        const float MostSteps = 24_000;
        Vector256<float> largest = Vector256.Create(1e-20f);
        Vector256<float> total = default;
        foreach (var eight in MemoryMarshal.Cast<float, Vector256<float>>(values))
        {
            var sums = Vector256.Abs(eight);
            total += sums;
            sums += Vector256.Shuffle(sums, Vector256.Create(1, 0, 3, 2, 5, 4, 7, 6));
            sums += Vector256.Shuffle(sums, Vector256.Create(2, 3, 0, 1, 6, 7, 4, 5));
            largest = Vector256.MaxNative(largest, sums);
        }

        return Math.Max(Math.Max(largest[0], largest[4]) / Zero, Vector256.Sum(total) / MostSteps);
    }
}
