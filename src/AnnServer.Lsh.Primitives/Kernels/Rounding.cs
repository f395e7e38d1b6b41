using System.Numerics;

namespace AnnServer.Lsh.Kernels;

/// <summary>Sums over the rounded values, and over what rounding took away.</summary>
internal readonly record struct RoundingSums(int Sum, long SquaredSum, float SquaredError);

internal static class Rounding
{
    /// <summary>Rounds values * scale + offset to the nearest shorts. The caller keeps them in range.</summary>
    public static RoundingSums ToShorts(ReadOnlySpan<float> values, float scale, float offset, Span<short> rounded)
    {
        Vector<float> errors = default;
        Vector<int> sums = default;
        Vector<int> squaresLow = default;
        Vector<int> squaresHigh = default;
        var i = 0;
        for (; i <= values.Length - Vector<short>.Count; i += Vector<short>.Count)
        {
            var first = Vector.Create(values[i..]) * scale + Vector.Create(offset);
            var second = Vector.Create(values[(i + Vector<float>.Count)..]) * scale + Vector.Create(offset);
            Vector<float> firstWhole = Vector.Round(first);
            Vector<float> secondWhole = Vector.Round(second);
            errors += (first - firstWhole) * (first - firstWhole) + (second - secondWhole) * (second - secondWhole);
            Vector<int> a = Vector.ConvertToInt32Native(firstWhole);
            Vector<int> b = Vector.ConvertToInt32Native(secondWhole);
            Vector.Narrow(a, b).CopyTo(rounded[i..]);

            // Two squares fit in an int but a running sum does not, so its halves are kept apart.
            var squares = a * a + b * b;
            sums += a + b;
            squaresLow += squares & Vector.Create(0xFFFF);
            squaresHigh += squares >>> 16;
        }

        var sum = Vector.Sum(sums);
        var squaredError = Vector.Sum(errors);
        var squaredSum = (uint)Vector.Sum(squaresLow) + ((long)(uint)Vector.Sum(squaresHigh) << 16);
        for (; i < values.Length; i++)
        {
            var value = values[i] * scale + offset;
            var whole = rounded[i] = (short)MathF.Round(value);
            sum = sum + whole;
            squaredSum = squaredSum + whole * whole;
            squaredError = squaredError + (value - whole) * (value - whole);
        }

        return new(sum, squaredSum, squaredError);
    }

    /// <summary>
    /// The largest magnitude among finite values. TensorPrimitives pays for NaN and signs here, at several times the cost.
    /// </summary>
    public static float LargestMagnitude(ReadOnlySpan<float> values)
    {
        Vector<float> lanes = default;
        var i = 0;
        for (; i <= values.Length - Vector<float>.Count; i += Vector<float>.Count)
            lanes = Vector.MaxNative(lanes, Vector.Abs(Vector.Create(values[i..])));

        var largest = 0f;
        for (var lane = 0; lane < Vector<float>.Count; lane++) largest = float.MaxNative(largest, lanes[lane]);
        for (; i < values.Length; i++) largest = float.MaxNative(largest, MathF.Abs(values[i]));
        return largest;
    }

    public static bool AreWholeBetween(ReadOnlySpan<float> values, float least, float most)
    {
        var i = 0;
        for (; i <= values.Length - Vector<float>.Count; i += Vector<float>.Count)
        {
            var lanes = Vector.Create(values[i..]);
            if (lanes != Vector.ClampNative(Vector.Round(lanes), Vector.Create(least), Vector.Create(most))) return false;
        }

        for (; i < values.Length; i++)
            if (values[i] != Math.Clamp(MathF.Round(values[i]), least, most)) return false;
        return true;
    }
}
