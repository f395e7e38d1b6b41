using System.Numerics;
using System.Runtime.InteropServices;

namespace AnnServer.Lsh.Kernels;

/// <summary>Sums over floats, taken in doubles. No finite floats can overflow or underflow them.</summary>
internal static class WideMath
{
    private static int Step => Vector<float>.Count;

    public static double SquaredDistance(ReadOnlySpan<float> a, ReadOnlySpan<float> b)
    {
        Vector<double> lower = default;
        Vector<double> upper = default;
        var i = 0;
        for (; i <= a.Length - Step; i += Step)
        {
            Vector.Widen(Vector.Create(a[i..]), out var aLower, out var aUpper);
            Vector.Widen(Vector.Create(b[i..]), out var bLower, out var bUpper);
            lower = Vector.MultiplyAddEstimate(aLower - bLower, aLower - bLower, lower);
            upper = Vector.MultiplyAddEstimate(aUpper - bUpper, aUpper - bUpper, upper);
        }

        var sum = Vector.Sum(lower + upper);
        for (; i < a.Length; i++) sum += ((double)a[i] - b[i]) * ((double)a[i] - b[i]);
        return sum;
    }

    public static double AbsoluteDistance(ReadOnlySpan<float> a, ReadOnlySpan<float> b)
    {
        Vector<double> lower = default;
        Vector<double> upper = default;
        var i = 0;
        for (; i <= a.Length - Step; i += Step)
        {
            Vector<float> x = Vector.Create(a[i..]);
            Vector<float> y = Vector.Create(b[i..]);
            lower += Vector.Abs(Vector.WidenLower(x) - Vector.WidenLower(y));
            upper += Vector.Abs(Vector.WidenUpper(x) - Vector.WidenUpper(y));
        }

        var sum = Vector.Sum(lower + upper);
        for (; i < a.Length; i++) sum += Math.Abs((double)a[i] - b[i]);
        return sum;
    }

    /// <summary>a . b, and a . a in the same pass. Both are summed in one order, so equal vectors give equal results.</summary>
    public static (double Dot, double SquaredNorm) DotAndSquaredNorm(ReadOnlySpan<float> a, ReadOnlySpan<float> b)
    {
        Vector<double> dotLower = default;
        Vector<double> dotUpper = default;
        Vector<double> normLower = default;
        Vector<double> normUpper = default;
        var i = 0;
        for (; i <= a.Length - Step; i += Step)
        {
            Vector.Widen(Vector.Create(a[i..]), out var aLower, out var aUpper);
            Vector.Widen(Vector.Create(b[i..]), out var bLower, out var bUpper);
            dotLower = Vector.MultiplyAddEstimate(aLower, bLower, dotLower);
            dotUpper = Vector.MultiplyAddEstimate(aUpper, bUpper, dotUpper);
            normLower = Vector.MultiplyAddEstimate(aLower, aLower, normLower);
            normUpper = Vector.MultiplyAddEstimate(aUpper, aUpper, normUpper);
        }

        double dot = Vector.Sum(dotLower + dotUpper);
        double squaredNorm = Vector.Sum(normLower + normUpper);
        for (; i < a.Length; i++)
        {
            dot = dot + (double)a[i] * b[i];
            squaredNorm = squaredNorm + (double)a[i] * a[i];
        }
        return (dot, squaredNorm);
    }

    public static double SquaredNorm(ReadOnlySpan<float> a) => DotAndSquaredNorm(a, a).SquaredNorm;

    /// <summary>The scale itself need not fit in a float.</summary>
    public static void Scale(ReadOnlySpan<float> vector, double scale, Span<float> scaled)
    {
        var i = 0;
        for (; i <= vector.Length - Step; i += Step)
        {
            var lanes = Vector.Create(vector[i..]);
            Vector.Narrow(Vector.WidenLower(lanes) * scale, Vector.WidenUpper(lanes) * scale).CopyTo(scaled[i..]);
        }

        for (; i < vector.Length; i++) scaled[i] = (float)(vector[i] * scale);
    }

    /// <summary>Writes (vector * scale - origin) * factor. A result beyond the range of floats is infinite.</summary>
    public static void Shift(
        ReadOnlySpan<float> vector, double scale, ReadOnlySpan<double> origin, double factor, Span<float> shifted)
    {
        var inputs = MemoryMarshal.Cast<float, Vector<float>>(vector);
        var origins = MemoryMarshal.Cast<double, Vector<double>>(origin);
        var outputs = MemoryMarshal.Cast<float, Vector<float>>(shifted)[..inputs.Length];
        for (var i = 0; i < inputs.Length; i++)
        {
            var lower = Vector.WidenLower(inputs[i]) * scale - origins[2 * i];
            var upper = Vector.WidenUpper(inputs[i]) * scale - origins[2 * i + 1];
            outputs[i] = Vector.Narrow(lower * factor, upper * factor);
        }

        for (var i = inputs.Length * Step; i < vector.Length; i++) shifted[i] = (float)((vector[i] * scale - origin[i]) * factor);
    }

    /// <summary>Splits vector * scale - origin into a unit direction, or zeros, and the length that it returns.</summary>
    public static double Centre(ReadOnlySpan<float> vector, double scale, ReadOnlySpan<double> origin, Span<float> direction)
    {
        var whole = vector.Length / Step * Step;
        Vector<double> lowerSum = default;
        Vector<double> upperSum = default;
        for (var i = 0; i < whole; i += Step)
        {
            Vector.Widen(Vector.Create(vector[i..]), out var lower, out var upper);
            lower = lower * scale - Vector.Create(origin[i..]);
            upper = upper * scale - Vector.Create(origin[(i + Step / 2)..]);
            lowerSum = lowerSum + lower * lower;
            upperSum = upperSum + upper * upper;
        }

        var squared = Vector.Sum(lowerSum + upperSum);
        for (var i = whole; i < vector.Length; i++) squared += (vector[i] * scale - origin[i]) * (vector[i] * scale - origin[i]);

        var length = Math.Sqrt(squared);
        var shrink = length > 0 ? 1 / length : 0;
        for (var i = 0; i < whole; i += Step)
        {
            Vector.Widen(Vector.Create(vector[i..]), out var lower, out var upper);
            lower = lower * scale - Vector.Create(origin[i..]);
            upper = upper * scale - Vector.Create(origin[(i + Step / 2)..]);
            Vector.Narrow(lower * shrink, upper * shrink).CopyTo(direction[i..]);
        }

        for (var i = whole; i < vector.Length; i++) direction[i] = (float)((vector[i] * scale - origin[i]) * shrink);
        return length;
    }
}
