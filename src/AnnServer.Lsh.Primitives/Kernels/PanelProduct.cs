using System.Runtime.CompilerServices;

namespace AnnServer.Lsh.Kernels;

/// <summary>
/// The inner products of a panel of 32 points with many centres. The panel holds, for each pair of coordinates, that pair of
/// every point. A centre's pair is then broadcast against it, and no sum ever crosses the lanes of a register.
/// </summary>
internal static unsafe class PanelProduct
{
    public const int Points = 32;

    /// <summary>The centres are taken this many at a time, and the products must have room for a whole last group.</summary>
    public const int CentresPerStep = 4;

    /// <param name="panel">Pairs of shorts.</param>
    /// <param name="centres">Pairs of shorts, centre after centre.</param>
    /// <param name="chosen">The numbers of the centres to multiply by.</param>
    /// <param name="products">Receives 32 for each chosen centre.</param>
    public static void Compute(ReadOnlySpan<int> panel, ReadOnlySpan<int> centres, ReadOnlySpan<int> chosen, Span<int> products)
    {
        if (Simd.Use512) Compute<Simd512>(panel, centres, chosen, products);
        else if (Simd.Use256) Compute<Simd256>(panel, centres, chosen, products);
        else Compute<Simd128>(panel, centres, chosen, products);
    }

    public static void Compute<T>(
        ReadOnlySpan<int> panel, ReadOnlySpan<int> centres, ReadOnlySpan<int> chosen, Span<int> products)
        where T : struct, ISimd<T>
    {
        var pairs = panel.Length / Points;
        var last = chosen.Length - 1;
        for (var i = 0; i < chosen.Length; i += CentresPerStep)
        {
            fixed (int* points = panel, output = products.Slice(i * Points, CentresPerStep * Points))
            fixed (int* a = centres.Slice(chosen[i] * pairs, pairs))
            fixed (int* b = centres.Slice(chosen[Math.Min(i + 1, last)] * pairs, pairs))
            fixed (int* c = centres.Slice(chosen[Math.Min(i + 2, last)] * pairs, pairs))
            fixed (int* d = centres.Slice(chosen[Math.Min(i + 3, last)] * pairs, pairs))
            {
                for (var first = 0; first < Points; first += 2 * T.Bytes / sizeof(int))
                    MultiplyTile<T>(points + first, pairs, a, b, c, d, output + first);
            }
        }
    }

    /// <summary>Two registers of points by four centres, which keeps the multipliers busy and fits 16 registers.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void MultiplyTile<T>(int* points, nint pairs, int* a, int* b, int* c, int* d, int* output)
        where T : struct, ISimd<T>
    {
        var lanes = T.Bytes / sizeof(int);
        T a0 = default;
        T a1 = default;
        T b0 = default;
        T b1 = default;
        T c0 = default;
        T c1 = default;
        T d0 = default;
        T d1 = default;
        for (nint pair = 0; pair < pairs; pair++, points += Points)
        {
            T low = T.Load(points);
            T high = T.Load(points + lanes);
            var centre = T.Ints(a[pair]);
            a0 = T.AddInts(a0, T.MultiplyAddPairs(low, centre));
            a1 = T.AddInts(a1, T.MultiplyAddPairs(high, centre));
            centre = T.Ints(b[pair]);
            b0 = T.AddInts(b0, T.MultiplyAddPairs(low, centre));
            b1 = T.AddInts(b1, T.MultiplyAddPairs(high, centre));
            centre = T.Ints(c[pair]);
            c0 = T.AddInts(c0, T.MultiplyAddPairs(low, centre));
            c1 = T.AddInts(c1, T.MultiplyAddPairs(high, centre));
            centre = T.Ints(d[pair]);
            d0 = T.AddInts(d0, T.MultiplyAddPairs(low, centre));
            d1 = T.AddInts(d1, T.MultiplyAddPairs(high, centre));
        }

        T.Store(a0, output);
        T.Store(a1, output + lanes);
        T.Store(b0, output + Points);
        T.Store(b1, output + Points + lanes);
        T.Store(c0, output + 2 * Points);
        T.Store(c1, output + 2 * Points + lanes);
        T.Store(d0, output + 3 * Points);
        T.Store(d1, output + 3 * Points + lanes);
    }
}
