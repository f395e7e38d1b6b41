using System.Numerics;
using System.Runtime.CompilerServices;

namespace AnnServer.Lsh.Features.Maps;

/// <summary>
/// A matrix of floats, applied to six vectors at once so that each entry is loaded once for six products. Every output has a
/// lane of its own and is summed in the order of the coordinates. In doubles the products are exact, so the result is the same
/// with or without fused multiply-adds; in floats it is twice as quick and the same to rounding.
/// </summary>
internal sealed class TiledProjection
{
    public const int TileRows = 6;

    // Panels of outputs, one after another; within a panel, coordinate by coordinate.
    private readonly float[] _entries;
    private readonly int _dimension;

    /// <param name="nextEntry">Called row by row.</param>
    public TiledProjection(int outputs, int dimension, Func<double> nextEntry)
    {
        _dimension = dimension;
        Stride = (outputs + Panel - 1) / Panel * Panel;
        _entries = new float[checked(Stride * dimension)];
        for (var output = 0; output < outputs; output++)
        {
            var start = output / Panel * Panel * dimension + output % Panel;
            for (var i = 0; i < dimension; i++) _entries[start + i * Panel] = (float)nextEntry();
        }
    }

    /// <summary>The outputs, padded to whole panels.</summary>
    public int Stride { get; }

    private static int Panel => 2 * Vector<float>.Count;

    /// <param name="tiles">Groups of six vectors, each interleaved coordinate by coordinate.</param>
    /// <param name="outputs">One row for each vector.</param>
    public unsafe void Apply<T>(ReadOnlySpan<T> tiles, Span<T> outputs)
        where T : unmanaged
    {
        var rows = tiles.Length / (TileRows * _dimension) * TileRows;
        ArgumentOutOfRangeException.ThrowIfLessThan(outputs.Length, (long)rows * Stride);
        fixed (float* entries = _entries)
        fixed (T* inputs = tiles, results = outputs)
        {
            for (nint first = 0; first < Stride; first += 2 * Vector<T>.Count)
            {
                var columns = entries + first / Panel * Panel * _dimension + first % Panel;
                for (nint row = 0; row < rows; row += TileRows)
                    Multiply(columns, inputs + row * _dimension, _dimension, results + row * Stride + first, Stride);
            }
        }
    }

    // Twelve sums, two loaded registers and one broadcast fill the sixteen registers of AVX2.
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static unsafe void Multiply<T>(float* entries, T* tile, nint dimension, T* results, nint stride)
        where T : unmanaged
    {
        Vector<T> a0 = default;
        Vector<T> a1 = default;
        Vector<T> a2 = default;
        Vector<T> a3 = default;
        Vector<T> a4 = default;
        Vector<T> a5 = default;
        Vector<T> b0 = default;
        Vector<T> b1 = default;
        Vector<T> b2 = default;
        Vector<T> b3 = default;
        Vector<T> b4 = default;
        Vector<T> b5 = default;
        for (var end = tile + dimension * TileRows; tile < end; tile += TileRows, entries += Panel)
        {
            var loaded = Vector.Load(entries);
            var a = typeof(T) == typeof(float) ? loaded.As<float, T>() : Vector.WidenLower(loaded).As<double, T>();
            var b = typeof(T) == typeof(float)
                ? Vector.Load(entries + Vector<float>.Count).As<float, T>()
                : Vector.WidenUpper(loaded).As<double, T>();
            var x = Vector.Create(tile[0]);
            a0 = MultiplyAdd(a, x, a0);
            b0 = MultiplyAdd(b, x, b0);
            x = Vector.Create(tile[1]);
            a1 = MultiplyAdd(a, x, a1);
            b1 = MultiplyAdd(b, x, b1);
            x = Vector.Create(tile[2]);
            a2 = MultiplyAdd(a, x, a2);
            b2 = MultiplyAdd(b, x, b2);
            x = Vector.Create(tile[3]);
            a3 = MultiplyAdd(a, x, a3);
            b3 = MultiplyAdd(b, x, b3);
            x = Vector.Create(tile[4]);
            a4 = MultiplyAdd(a, x, a4);
            b4 = MultiplyAdd(b, x, b4);
            x = Vector.Create(tile[5]);
            a5 = MultiplyAdd(a, x, a5);
            b5 = MultiplyAdd(b, x, b5);
        }

        Store(a0, b0, results);
        Store(a1, b1, results + stride);
        Store(a2, b2, results + 2 * stride);
        Store(a3, b3, results + 3 * stride);
        Store(a4, b4, results + 4 * stride);
        Store(a5, b5, results + 5 * stride);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<T> MultiplyAdd<T>(Vector<T> a, Vector<T> b, Vector<T> sum) => typeof(T) == typeof(float)
        ? Vector.MultiplyAddEstimate(a.As<T, float>(), b.As<T, float>(), sum.As<T, float>()).As<float, T>()
        : Vector.MultiplyAddEstimate(a.As<T, double>(), b.As<T, double>(), sum.As<T, double>()).As<double, T>();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static unsafe void Store<T>(Vector<T> a, Vector<T> b, T* results)
        where T : unmanaged
    {
        a.Store(results);
        b.Store(results + Vector<T>.Count);
    }
}
