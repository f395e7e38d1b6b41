using System.Numerics;
using System.Runtime.InteropServices;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Elementary;

/// <summary>
/// A matrix of floats, applied in doubles. Each output has a lane of its own and is summed in the order of the inputs, and a
/// product of floats is exact in a double. So the results are the same on every instruction set, and nothing overflows.
/// </summary>
internal sealed class Projection
{
    private const int Registers = 4;

    private readonly Vector<float>[] _entries;
    private readonly int _dimension;

    /// <param name="outputs">The rows.</param>
    /// <param name="dimension">The columns.</param>
    /// <param name="nextEntry">Called row by row.</param>
    public Projection(int outputs, int dimension, Func<double> nextEntry)
    {
        _dimension = dimension;
        var length = checked((outputs + Block - 1) / Block * dimension * Registers);
        using var loan = Allowance.Borrow((long)length * Vector<byte>.Count);
        _entries = new Vector<float>[length];
        var entries = MemoryMarshal.Cast<Vector<float>, float>(_entries.AsSpan());
        for (var output = 0; output < outputs; output++)
        {
            for (var i = 0; i < dimension; i++)
                entries[(output / Block * dimension + i) * Block + output % Block] = (float)nextEntry();
        }
    }

    /// <summary>The outputs that are summed together.</summary>
    private static int Block => Registers * Vector<float>.Count;

    public void Apply(ReadOnlySpan<float> vector, Span<double> outputs)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(vector.Length, _dimension);
        Span<Vector<double>> sums = stackalloc Vector<double>[2 * Registers];
        for (var first = 0; first < outputs.Length; first += Block)
        {
            Sum(vector, _entries.AsSpan(first / Block * _dimension * Registers, _dimension * Registers), sums);
            MemoryMarshal.Cast<Vector<double>, double>(sums)[..Math.Min(Block, outputs.Length - first)].CopyTo(outputs[first..]);
        }
    }

    private static void Sum(ReadOnlySpan<float> vector, ReadOnlySpan<Vector<float>> entries, Span<Vector<double>> sums)
    {
        Vector<double> a = default;
        Vector<double> b = default;
        Vector<double> c = default;
        Vector<double> d = default;
        Vector<double> e = default;
        Vector<double> f = default;
        Vector<double> g = default;
        Vector<double> h = default;
        for (var i = 0; i < vector.Length; i++)
        {
            var column = entries.Slice(i * Registers, Registers);
            var x = Vector.Create((double)vector[i]);
            a = Vector.MultiplyAddEstimate(Vector.WidenLower(column[0]), x, a);
            b = Vector.MultiplyAddEstimate(Vector.WidenUpper(column[0]), x, b);
            c = Vector.MultiplyAddEstimate(Vector.WidenLower(column[1]), x, c);
            d = Vector.MultiplyAddEstimate(Vector.WidenUpper(column[1]), x, d);
            e = Vector.MultiplyAddEstimate(Vector.WidenLower(column[2]), x, e);
            f = Vector.MultiplyAddEstimate(Vector.WidenUpper(column[2]), x, f);
            g = Vector.MultiplyAddEstimate(Vector.WidenLower(column[3]), x, g);
            h = Vector.MultiplyAddEstimate(Vector.WidenUpper(column[3]), x, h);
        }

        sums[0] = a;
        sums[1] = b;
        sums[2] = c;
        sums[3] = d;
        sums[4] = e;
        sums[5] = f;
        sums[6] = g;
        sums[7] = h;
    }
}
