using System.Runtime.InteropServices;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Elementary;

/// <summary>
/// The signs of a matrix of shorts times a vector of shorts. Sums of integers are the same on every instruction set. They wrap at
/// 32 bits.
/// </summary>
internal sealed unsafe class SignProjection
{
    /// <summary>The outputs that lie together: four of the widest registers.</summary>
    private const int Block = 64;

    /// <summary>By block, then by pair of columns, then by output.</summary>
    private readonly short[] _entries;
    private readonly int _outputs;

    /// <summary>Of the first entry, which starts a cache line.</summary>
    private readonly int _offset;

    /// <param name="outputs">The rows.</param>
    /// <param name="dimension">The columns.</param>
    /// <param name="nextEntry">Called row by row.</param>
    public SignProjection(int outputs, int dimension, Func<short> nextEntry)
    {
        _outputs = outputs;
        InputLength = dimension + dimension % 2;
        var length = checked((outputs + Block - 1) / Block * Block * InputLength + 32);
        using var loan = Allowance.Borrow((long)length * sizeof(short));
        _entries = GC.AllocateArray<short>(length, pinned: true);
        _offset = (int)(-Marshal.UnsafeAddrOfPinnedArrayElement(_entries, 0) & 63) / sizeof(short);
        for (var output = 0; output < outputs; output++)
        {
            var first = _offset + output / Block * Block * InputLength + 2 * (output % Block);
            for (var i = 0; i < dimension; i++) _entries[first + i / 2 * 2 * Block + i % 2] = nextEntry();
        }
    }

    /// <summary>The dimension, made even. A coordinate that this adds is ignored.</summary>
    public int InputLength { get; }

    /// <summary>Writes 1 for each output that is negative, and 0 for the rest.</summary>
    public void Apply(ReadOnlySpan<short> vector, Span<uint> signs)
    {
        if (Simd.Use512) Apply<Simd512>(vector, signs);
        else if (Simd.Use256) Apply<Simd256>(vector, signs);
        else Apply<Simd128>(vector, signs);
    }

    public void Apply<T>(ReadOnlySpan<short> vector, Span<uint> signs)
        where T : struct, ISimd<T>
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(vector.Length, InputLength);
        var pairs = MemoryMarshal.Cast<short, int>(vector);
        fixed (short* entries = &_entries[_offset])
        {
            // Four registers of ints hold as many outputs as one has bytes.
            for (var first = 0; first < _outputs; first += T.Bytes)
            {
                var bits = Signs<T>(pairs, (byte*)(entries + first / Block * Block * InputLength + 2 * (first % Block)));
                foreach (ref var sign in signs[first..Math.Min(_outputs, first + T.Bytes)])
                {
                    sign = (uint)bits & 1;
                    bits >>= 1;
                }
            }
        }
    }

    private static ulong Signs<T>(ReadOnlySpan<int> pairs, byte* column)
        where T : struct, ISimd<T>
    {
        T a = default;
        T b = default;
        T c = default;
        T d = default;
        foreach (var pair in pairs)
        {
            var x = T.Ints(pair);
            a = T.AddInts(a, T.MultiplyAddPairs(x, T.Load(column)));
            b = T.AddInts(b, T.MultiplyAddPairs(x, T.Load(column + T.Bytes)));
            c = T.AddInts(c, T.MultiplyAddPairs(x, T.Load(column + 2 * T.Bytes)));
            d = T.AddInts(d, T.MultiplyAddPairs(x, T.Load(column + 3 * T.Bytes)));
            column += Block * sizeof(int);
        }

        var lanes = T.Bytes / sizeof(int);
        return T.FloatSigns(a) | (ulong)T.FloatSigns(b) << lanes
            | (ulong)T.FloatSigns(c) << 2 * lanes | (ulong)T.FloatSigns(d) << 3 * lanes;
    }
}
