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

    /// <summary>No sum grows beyond four times the input's norm, which must fit in a short.</summary>
    public const int InputNorm = 8000;

    /// <summary>The standard deviation of an output: the shifts leave a gain of sqrt(2), spread over 128 rows.</summary>
    public const int OutputUnit = InputNorm / 8;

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
                short* rows = allRows + lane, sign = allSigns + lane;
                for (var i = 0; i < input.Length; i++, sign += Lanes)
                {
                    var row = rows + (i & (Length - 1)) * Lanes;
                    var signed = T.MultiplyShorts(T.Shorts(input[i]), T.Load(sign));
                    T.Store(i < Length ? signed : T.AddShorts(signed, T.Load(row)), row);
                }

                FirstRound<T>(rows);
                SecondRound<T>(rows, sign);
                ThirdRound<T>(rows, sign + Length * Lanes);
            }
        }
    }

    // A method for each round keeps the shifts constant and stays within the JIT's budget for inlining.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void FirstRound<T>(short* rows)
        where T : struct, ISimd<T>
    {
        for (nint i = 0; i < Length * Lanes; i += 8 * Lanes) ThreeStages<T>(rows + i, null, signed: false, shift: 1);
        FourStages<T>(rows);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void SecondRound<T>(short* rows, short* signs)
        where T : struct, ISimd<T>
    {
        for (nint i = 0; i < Length * Lanes; i += 8 * Lanes) ThreeStages<T>(rows + i, signs + i, signed: true, shift: 2);
        FourStages<T>(rows);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void ThirdRound<T>(short* rows, short* signs)
        where T : struct, ISimd<T>
    {
        for (nint i = 0; i < Length * Lanes; i += 8 * Lanes) ThreeStages<T>(rows + i, signs + i, signed: true, shift: 1);
        FourStages<T>(rows);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void ThreeStages<T>(short* rows, short* signs, bool signed, int shift)
        where T : struct, ISimd<T>
    {
        T a = Read<T>(rows, signs, signed, 0), b = Read<T>(rows, signs, signed, 1);
        T c = Read<T>(rows, signs, signed, 2), d = Read<T>(rows, signs, signed, 3);
        Butterflies(ref a, ref b, ref c, ref d);
        T e = Read<T>(rows, signs, signed, 4), f = Read<T>(rows, signs, signed, 5);
        T g = Read<T>(rows, signs, signed, 6), h = Read<T>(rows, signs, signed, 7);
        Butterflies(ref e, ref f, ref g, ref h);
        WritePair(a, e, rows, shift);
        WritePair(b, f, rows + Lanes, shift);
        WritePair(c, g, rows + 2 * Lanes, shift);
        WritePair(d, h, rows + 3 * Lanes, shift);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Read<T>(short* rows, short* signs, bool signed, int row)
        where T : struct, ISimd<T> =>
        signed ? T.MultiplyShorts(T.Load(rows + row * Lanes), T.Load(signs + row * Lanes)) : T.Load(rows + row * Lanes);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void WritePair<T>(T a, T b, short* row, int shift)
        where T : struct, ISimd<T>
    {
        T.Store(T.ShiftSignedShortsRight(T.AddShorts(a, b), shift), row);
        T.Store(T.ShiftSignedShortsRight(T.SubtractShorts(a, b), shift), row + 4 * Lanes);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void FourStages<T>(short* rows)
        where T : struct, ISimd<T>
    {
        for (var group = rows; group < rows + Length * Lanes; group += 32 * Lanes)
            for (var row = group; row < group + 8 * Lanes; row += Lanes) TwoStages<T>(row, 8 * Lanes);
        for (var row = rows; row < rows + 32 * Lanes; row += Lanes) TwoStages<T>(row, 32 * Lanes);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void TwoStages<T>(short* row, int stride)
        where T : struct, ISimd<T>
    {
        T a = T.Load(row), b = T.Load(row + stride), c = T.Load(row + 2 * stride), d = T.Load(row + 3 * stride);
        Butterflies(ref a, ref b, ref c, ref d);
        T.Store(T.ShiftSignedShortsRight(a, 1), row);
        T.Store(T.ShiftSignedShortsRight(b, 1), row + stride);
        T.Store(T.ShiftSignedShortsRight(c, 1), row + 2 * stride);
        T.Store(T.ShiftSignedShortsRight(d, 1), row + 3 * stride);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Butterflies<T>(ref T a, ref T b, ref T c, ref T d)
        where T : struct, ISimd<T>
    {
        T sumAB = T.AddShorts(a, b), gapAB = T.SubtractShorts(a, b), sumCD = T.AddShorts(c, d), gapCD = T.SubtractShorts(c, d);
        a = T.AddShorts(sumAB, sumCD);
        b = T.AddShorts(gapAB, gapCD);
        c = T.SubtractShorts(sumAB, sumCD);
        d = T.SubtractShorts(gapAB, gapCD);
    }
}
