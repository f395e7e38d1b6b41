using System.Runtime.CompilerServices;

namespace AnnServer.Lsh.Kernels;

/// <summary>A code's inner product with a query, and with itself. Computing both spares each code a header.</summary>
internal static unsafe class CodeDot
{
    /// <summary>Every length is a multiple of this.</summary>
    public const int Step = 32;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (int Dot, int SquaredNorm) Compute(ReadOnlySpan<sbyte> code, ReadOnlySpan<short> query) =>
        Simd.Use512 ? Compute<Simd512>(code, query)
        : Simd.Use256 ? Compute<Simd256>(code, query)
        : Compute<Simd128>(code, query);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (int Dot, int SquaredNorm) Compute<T>(ReadOnlySpan<sbyte> code, ReadOnlySpan<short> query)
        where T : struct, ISimd<T>
    {
        nint length = Math.Min(code.Length, query.Length) & -Step;
        fixed (sbyte* bytes = code)
        fixed (short* factors = query)
        {
            T dots = default;
            T squares = default;
            for (nint i = 0; i < length; i += T.Bytes / sizeof(short))
            {
                var values = T.LoadWidened(bytes + i);
                dots = T.AddInts(dots, T.MultiplyAddPairs(values, T.Load(factors + i)));
                squares = T.AddInts(squares, T.MultiplyAddPairs(values, values));
            }

            return (T.SumInts(dots), T.SumInts(squares));
        }
    }
}
