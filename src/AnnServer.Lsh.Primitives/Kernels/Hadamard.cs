using System.Numerics;

namespace AnnServer.Lsh.Kernels;

/// <summary>One round of HD: multiplies by a diagonal, then applies the unnormalised Walsh-Hadamard transform.</summary>
internal static unsafe class Hadamard
{
    public const int MinLength = 64;

    public static void Transform(Span<float> values, ReadOnlySpan<float> diagonal)
    {
        if (Simd.Use512) Transform<Simd512>(values, diagonal);
        else if (Simd.Use256) Transform<Simd256>(values, diagonal);
        else Transform<Simd128>(values, diagonal);
    }

    public static void Transform<T>(Span<float> values, ReadOnlySpan<float> diagonal)
        where T : struct, ISimd<T>
    {
        int length = values.Length;
        int lanes = T.Bytes / sizeof(float);
        if (length < MinLength || !BitOperations.IsPow2(length) || diagonal.Length != length)
            throw new ArgumentException("The lengths must be one power of two, from 64 up.", nameof(values));

        fixed (float* x = values, signs = diagonal)
        {
            for (nint i = 0; i < length; i += lanes)
                T.Store(T.HadamardFloats(T.MultiplyFloats(T.Load(x + i), T.Load(signs + i))), x + i);

            nint half = lanes;
            for (; 2 * half < length; half *= 4) TwoStages<T>(x, length, half);
            for (nint i = 0; half < length && i < half; i += lanes)
            {
                T a = T.Load(x + i);
                T b = T.Load(x + i + half);
                T.Store(T.AddFloats(a, b), x + i);
                T.Store(T.SubtractFloats(a, b), x + i + half);
            }
        }
    }

    private static void TwoStages<T>(float* x, int length, nint half)
        where T : struct, ISimd<T>
    {
        for (var group = x; group < x + length; group += 4 * half)
        {
            for (var p = group; p < group + half; p += T.Bytes / sizeof(float))
            {
                T a = T.Load(p);
                T b = T.Load(p + half);
                T c = T.Load(p + 2 * half);
                T d = T.Load(p + 3 * half);
                T sumAB = T.AddFloats(a, b);
                T gapAB = T.SubtractFloats(a, b);
                T sumCD = T.AddFloats(c, d);
                T gapCD = T.SubtractFloats(c, d);
                T.Store(T.AddFloats(sumAB, sumCD), p);
                T.Store(T.AddFloats(gapAB, gapCD), p + half);
                T.Store(T.SubtractFloats(sumAB, sumCD), p + 2 * half);
                T.Store(T.SubtractFloats(gapAB, gapCD), p + 3 * half);
            }
        }
    }
}
