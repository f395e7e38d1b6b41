using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace AnnServer.Lsh.Features;

/// <summary>Arithmetic on doubles in four fixed lanes and with nothing fused, so that every machine rounds alike.</summary>
internal static class OrderedMath
{
    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        var left = MemoryMarshal.Cast<double, Vector256<double>>(a);
        var right = MemoryMarshal.Cast<double, Vector256<double>>(b)[..left.Length];
        var sums = Vector256<double>.Zero;
        for (var i = 0; i < left.Length; i++) sums += left[i] * right[i];
        var sum = sums[0] + sums[1] + sums[2] + sums[3];
        for (var i = 4 * left.Length; i < a.Length; i++) sum += a[i] * b[i];
        return sum;
    }

    public static void AddMultiple(Span<double> target, double factor, ReadOnlySpan<double> source)
    {
        var targets = MemoryMarshal.Cast<double, Vector256<double>>(target);
        var sources = MemoryMarshal.Cast<double, Vector256<double>>(source)[..targets.Length];
        for (var i = 0; i < targets.Length; i++) targets[i] += factor * sources[i];
        for (var i = 4 * targets.Length; i < target.Length; i++) target[i] += factor * source[i];
    }

    /// <summary>Turns each pair (a[i], b[i]) through one angle.</summary>
    public static void Rotate(Span<double> a, Span<double> b, double cos, double sin)
    {
        var left = MemoryMarshal.Cast<double, Vector256<double>>(a);
        var right = MemoryMarshal.Cast<double, Vector256<double>>(b)[..left.Length];
        for (var i = 0; i < left.Length; i++)
            (left[i], right[i]) = (cos * left[i] - sin * right[i], sin * left[i] + cos * right[i]);
        for (var i = 4 * left.Length; i < a.Length; i++) (a[i], b[i]) = (cos * a[i] - sin * b[i], sin * a[i] + cos * b[i]);
    }
}
