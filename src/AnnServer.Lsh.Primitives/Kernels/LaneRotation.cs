using System.Runtime.CompilerServices;

namespace AnnServer.Lsh.Kernels;

/// <summary>
/// Applies 32 independent HD3 rotations to one vector, in 16-bit fixed point. Each rotation has a lane of its own, so the
/// butterflies need no shuffles. Buffers are rows of 32 lanes. An input longer than 128 is folded: after the first signs,
/// its blocks of 128 are added up, which gives the first 128 outputs of the longer transform.
/// </summary>
internal static unsafe class LaneRotation
{
    public const int Lanes = 32;
    public const int Length = 128;

    /// <summary>
    /// The input's norm, which is also the standard deviation of an output. Every sum is one of randomly signed terms, and
    /// would have to reach eight deviations to overflow; if one did, it would only send one hash astray.
    /// </summary>
    public const int Unit = 4000;

    /// <summary>One sign for each input and lane, then two rounds of 128 rows.</summary>
    public static int SignCount(int inputLength) => (inputLength + 2 * Length) * Lanes;

    public static void Rotate(ReadOnlySpan<short> input, ReadOnlySpan<short> signs, Span<short> output)
    {
        if (Simd.Use512) Rotate<Simd512>(input, signs, output);
        else if (Simd.Use256) Rotate<Simd256>(input, signs, output);
        else Rotate<Simd128>(input, signs, output);
    }

    public static void Rotate<T>(ReadOnlySpan<short> input, ReadOnlySpan<short> signs, Span<short> output)
        where T : struct, ISimd<T>
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(signs.Length, SignCount(input.Length));
        ArgumentOutOfRangeException.ThrowIfNotEqual(output.Length, Length * Lanes);
        output[(Math.Min(input.Length, Length) * Lanes)..].Clear();
        fixed (short* allSigns = signs, allRows = output)
        {
            for (var lane = 0; lane < Lanes; lane += T.Bytes / sizeof(short))
            {
                short* rows = allRows + lane;
                short* sign = allSigns + lane;
                for (var i = 0; i < input.Length; i++, sign += Lanes)
                {
                    var row = rows + (i & (Length - 1)) * Lanes;
                    var signed = T.MultiplyShorts(T.Shorts(input[i]), T.Load(sign));
                    T.Store(i < Length ? signed : T.AddShorts(signed, T.Load(row)), row);
                }

                // Each transform lengthens the vector by sqrt(128); the two shifts undo the first two.
                FirstStages<T>(rows);
                LastStages<T>(rows);
                SecondRoundFirstStages<T>(rows, sign);
                LastStages<T>(rows);
                ThirdRoundFirstStages<T>(rows, sign + Length * Lanes);
                LastStages<T>(rows);
            }
        }
    }

    // A method for each pass keeps the shifts constant and stays within the JIT's budget for inlining.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void FirstStages<T>(short* rows)
        where T : struct, ISimd<T>
    {
        for (nint i = 0; i < Length * Lanes; i += 8 * Lanes) ThreeStages<T>(rows + i, null, shift: 0);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void SecondRoundFirstStages<T>(short* rows, short* signs)
        where T : struct, ISimd<T>
    {
        for (nint i = 0; i < Length * Lanes; i += 8 * Lanes) ThreeStages<T>(rows + i, signs + i, shift: 4);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void ThirdRoundFirstStages<T>(short* rows, short* signs)
        where T : struct, ISimd<T>
    {
        for (nint i = 0; i < Length * Lanes; i += 8 * Lanes) ThreeStages<T>(rows + i, signs + i, shift: 3);
    }

    /// <summary>The butterflies among 8 adjacent rows. A shift of 0 means that the rows have their signs already.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void ThreeStages<T>(short* rows, short* signs, int shift)
        where T : struct, ISimd<T>
    {
        T a = Read<T>(rows, signs, 0, shift);
        T b = Read<T>(rows, signs, 1, shift);
        T c = Read<T>(rows, signs, 2, shift);
        T d = Read<T>(rows, signs, 3, shift);
        Butterflies(ref a, ref b, ref c, ref d);
        T e = Read<T>(rows, signs, 4, shift);
        T f = Read<T>(rows, signs, 5, shift);
        T g = Read<T>(rows, signs, 6, shift);
        T h = Read<T>(rows, signs, 7, shift);
        Butterflies(ref e, ref f, ref g, ref h);
        WritePair(a, e, rows);
        WritePair(b, f, rows + Lanes);
        WritePair(c, g, rows + 2 * Lanes);
        WritePair(d, h, rows + 3 * Lanes);
    }

    /// <summary>The butterflies among 16 rows that are 8 apart, as a square of 4 by 4 that stays in registers.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void LastStages<T>(short* rows)
        where T : struct, ISimd<T>
    {
        const int Stride = 8 * Lanes;
        for (var row = rows; row < rows + Stride; row += Lanes)
        {
            ReadFour(row, out T a0, out T a1, out T a2, out T a3);
            ReadFour(row + 4 * Stride, out T b0, out T b1, out T b2, out T b3);
            ReadFour(row + 8 * Stride, out T c0, out T c1, out T c2, out T c3);
            ReadFour(row + 12 * Stride, out T d0, out T d1, out T d2, out T d3);
            WriteFour(row + 3 * Stride, a3, b3, c3, d3);
            WriteFour(row + 2 * Stride, a2, b2, c2, d2);
            WriteFour(row + Stride, a1, b1, c1, d1);
            WriteFour(row, a0, b0, c0, d0);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Read<T>(short* rows, short* signs, int row, int shift)
        where T : struct, ISimd<T> => shift == 0
        ? T.Load(rows + row * Lanes)
        : T.MultiplyShorts(T.ShiftSignedShortsRight(T.Load(rows + row * Lanes), shift), T.Load(signs + row * Lanes));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void WritePair<T>(T a, T b, short* row)
        where T : struct, ISimd<T>
    {
        T.Store(T.AddShorts(a, b), row);
        T.Store(T.SubtractShorts(a, b), row + 4 * Lanes);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void ReadFour<T>(short* row, out T a, out T b, out T c, out T d)
        where T : struct, ISimd<T>
    {
        a = T.Load(row);
        b = T.Load(row + 8 * Lanes);
        c = T.Load(row + 16 * Lanes);
        d = T.Load(row + 24 * Lanes);
        Butterflies(ref a, ref b, ref c, ref d);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void WriteFour<T>(short* row, T a, T b, T c, T d)
        where T : struct, ISimd<T>
    {
        Butterflies(ref a, ref b, ref c, ref d);
        T.Store(a, row);
        T.Store(b, row + 32 * Lanes);
        T.Store(c, row + 64 * Lanes);
        T.Store(d, row + 96 * Lanes);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Butterflies<T>(ref T a, ref T b, ref T c, ref T d)
        where T : struct, ISimd<T>
    {
        T sumAB = T.AddShorts(a, b);
        T gapAB = T.SubtractShorts(a, b);
        T sumCD = T.AddShorts(c, d);
        T gapCD = T.SubtractShorts(c, d);
        a = T.AddShorts(sumAB, sumCD);
        b = T.AddShorts(gapAB, gapCD);
        c = T.SubtractShorts(sumAB, sumCD);
        d = T.SubtractShorts(gapAB, gapCD);
    }
}
