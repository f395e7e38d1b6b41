using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace AnnServer.Lsh.Kernels;

/// <summary>Makes both sides of what <see cref="SketchScan"/> compares: a point's sign bits, and a query's tables.</summary>
internal static class SignTables
{
    /// <summary>What a table holds for a sum of zero. Its values run from 0 to twice this.</summary>
    public const int Zero = 63;

    /// <summary>Sets a bit for each negative value, lowest bit first.</summary>
    public static void WriteSigns(ReadOnlySpan<float> values, Span<byte> signs)
    {
        var groups = MemoryMarshal.Cast<float, Vector128<float>>(values);
        for (var i = 0; i < signs.Length; i++)
            signs[i] = (byte)(groups[2 * i].ExtractMostSignificantBits() | groups[2 * i + 1].ExtractMostSignificantBits() << 4);
    }

    /// <summary>For each four values, writes their 16 signed sums in steps of the size that it returns.</summary>
    public static float WriteTables(ReadOnlySpan<float> values, Span<byte> tables)
    {
        var groups = MemoryMarshal.Cast<float, Vector128<float>>(values);
        var largest = 1e-20f;
        foreach (var group in groups) largest = float.MaxNative(largest, Vector128.Sum(Vector128.Abs(group)));

        var perStep = Zero / largest;
        var output = MemoryMarshal.Cast<byte, Vector128<byte>>(tables);
        for (var i = 0; i < groups.Length; i++)
        {
            var group = groups[i] * perStep;

            // The half makes the conversions, which truncate, round to nearest.
            var firstTwo = Vector128.Shuffle(group, Vector128.Create(0)) * Vector128.Create(1f, -1, 1, -1)
                + Vector128.Shuffle(group, Vector128.Create(1)) * Vector128.Create(1f, 1, -1, -1) + Vector128.Create(Zero + 0.5f);
            var third = Vector128.Shuffle(group, Vector128.Create(2));
            var fourth = Vector128.Shuffle(group, Vector128.Create(3));
            Vector128<float> sum = third + fourth, gap = third - fourth;
            output[i % 2 * (groups.Length / 2) + i / 2] =
                Vector128.Narrow(Narrow(firstTwo + sum, firstTwo - gap), Narrow(firstTwo + gap, firstTwo - sum)).AsByte();
        }

        return largest / Zero;
    }

    private static Vector128<short> Narrow(Vector128<float> lower, Vector128<float> upper) =>
        Vector128.Narrow(Vector128.ConvertToInt32Native(lower), Vector128.ConvertToInt32Native(upper));
}
