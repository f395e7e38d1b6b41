using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Encoding;

/// <summary>
/// A vector as whole numbers times a step, with a bound on what rounding lost. Rounded to bytes it is stored; rounded to
/// shorts it is compared with stored ones. A stored pair of bytes holds one coordinate from each half. Reused by one thread.
/// </summary>
internal sealed class QuantisedVector
{
    public const int ByteLimit = 127;

    private Scratch<float> _direction;
    private Scratch<short> _whole;
    private AlignedScratch<short> _low;
    private AlignedScratch<short> _high;
    private int _pairCount;
    private int _sum;

    public double Step { get; private set; }

    public long SquaredSum { get; private set; }

    /// <summary>No less than the distance from the true vector to the rounded one; 0 only when they are equal.</summary>
    public double Error { get; private set; }

    /// <summary>The pairs that a vector is stored in: whole 16-byte units.</summary>
    public static int PairCount(int dimension) => (dimension + 15) / 16 * 8;

    /// <summary>The largest magnitude whose inner product with bytes cannot overflow.</summary>
    public static int ShortLimit(int dimension) => Math.Min(short.MaxValue, int.MaxValue / (128 * dimension));

    /// <summary>Rounds a vector as measured from its frame's <see cref="Frame.CodeOrigin"/>, in the frame's units.</summary>
    public void Load(ReadOnlySpan<float> vector, FramedVector framed, int limit)
    {
        var frame = framed.Frame;
        if (frame.ByteMiddle is not { } middle)
        {
            Load(framed.Direction, framed.Norm, limit);
            Error += frame.Resolution;
        }
        else if (Rounding.AreWholeBetween(vector, middle - 128, middle + 127))
        {
            Round(vector, 1, -middle);
            Step = 1 / frame.Unit;
            Error = 0;
        }
        else
        {
            var direction = _direction.Resize(vector.Length);
            Load(direction, WideMath.Centre(vector, framed.Scale, frame.CodeOrigin, direction) / frame.Unit, limit);
        }
    }

    public void Load(ReadOnlySpan<float> direction, double norm, int limit)
    {
        var largest = Rounding.LargestMagnitude(direction);
        var scale = largest > 0 ? limit / largest : 1;
        var squaredError = Round(direction, scale, 0);
        Step = norm / scale;

        // The margins cover the float arithmetic that made the direction and summed the errors, and keep the bound above 0.
        Error = Step * Math.Sqrt(squaredError) * 1.001 + norm * 1e-6 + 1e-30;
    }

    /// <summary>Stores a vector that was rounded within <see cref="ByteLimit"/>, each byte raised by 128.</summary>
    public void WriteBytes(Span<ushort> pairs)
    {
        var output = MemoryMarshal.Cast<ushort, short>(pairs[.._pairCount]);
        ReadOnlySpan<short> low = _low.Span;
        ReadOnlySpan<short> high = _high.Span;
        var raise = Vector.Create((short)128);
        var i = 0;
        for (; i <= output.Length - Vector<short>.Count; i += Vector<short>.Count)
            (Vector.Create(low[i..]) + raise | (Vector.Create(high[i..]) + raise) << 8).CopyTo(output[i..]);
        for (; i < output.Length; i++) output[i] = (short)(low[i] + 128 | (high[i] + 128) << 8);
    }

    /// <summary>
    /// The inner product of the whole numbers with stored ones. The span must reach to <see cref="ByteDot.Padded"/>.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Dot(ReadOnlySpan<ushort> pairs) => ByteDot.Compute(pairs, _low.Span, _high.Span, _pairCount) - 128 * _sum;

    private float Round(ReadOnlySpan<float> values, float scale, float offset)
    {
        _pairCount = PairCount(values.Length);
        var whole = _whole.Resize(2 * _pairCount);
        whole[values.Length..].Clear();
        (_sum, SquaredSum, var squaredError) = Rounding.ToShorts(values, scale, offset, whole);

        CopyPadded(whole[.._pairCount], ref _low);
        CopyPadded(whole[_pairCount..], ref _high);
        return squaredError;

        static void CopyPadded(ReadOnlySpan<short> half, ref AlignedScratch<short> target)
        {
            half.CopyTo(target.Resize(ByteDot.Padded(half.Length)));
            target.Span[half.Length..].Clear();
        }
    }
}
