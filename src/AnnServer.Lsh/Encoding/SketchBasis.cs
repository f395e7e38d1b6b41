using System.Numerics;
using System.Numerics.Tensors;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Encoding;

/// <summary>Sums over what the levels left of a vector, r, and over what they stand for, a.</summary>
/// <param name="SquaredNorm">r . r</param>
/// <param name="Magnitude">The sum of |r|.</param>
/// <param name="DotApproximation">r . a</param>
/// <param name="SignsDotApproximation">sign(r) . a</param>
internal readonly record struct RestSums(float SquaredNorm, float Magnitude, float DotApproximation, float SignsDotApproximation);

/// <summary>
/// The leading principal axes of the sketched coordinates. A point's place along them is stored as levels, and only the rest
/// is left to the signs. That takes a quarter off their noise on SIFT descriptors, and nearly half on images.
/// </summary>
internal sealed class SketchBasis
{
    /// <summary>The even step, in standard deviations, that loses least on 16 levels of a normal variable (Max 1960).</summary>
    private const double StepPerDeviation = 0.335;

    private readonly int _length;
    private readonly float[] _steps = new float[LeadingLevels.Count];
    private AlignedScratch<float> _axes;

    /// <summary>With too few points, the missing axes are zero, and so are their levels.</summary>
    public SketchBasis(float[][] points, int length)
    {
        _length = length;
        _axes.Resize(LeadingLevels.Count * length).Clear();
        var components = points.Length > 0 ? PrincipalComponents.Find(points, 2 * LeadingLevels.Count) : [];
        foreach (var (i, component) in components.Take(LeadingLevels.Count).Index())
        {
            component.Axis.CopyTo(Axis(i));
            _steps[i] = (float)(StepPerDeviation * Math.Sqrt(component.Variance));
        }
    }

    /// <summary>What one level stands for along each axis.</summary>
    public ReadOnlySpan<float> Steps => _steps;

    public float Coordinate(int axis, ReadOnlySpan<float> vector) => TensorPrimitives.Dot(Axis(axis), vector);

    /// <summary>Rounds a vector's coordinates to packed levels, and subtracts from it, in place, what those stand for.</summary>
    public uint Split(Span<float> vector, out RestSums sums)
    {
        Span<float> rounded = stackalloc float[LeadingLevels.Count];
        var levels = 0u;
        for (var axis = 0; axis < rounded.Length; axis++)
        {
            var level = _steps[axis] > 0
                ? float.ClampNative(MathF.Round(Coordinate(axis, vector) / _steps[axis]), LeadingLevels.Least, LeadingLevels.Most)
                : 0;
            levels = levels | LeadingLevels.Pack(axis, (int)level);
            rounded[axis] = level * _steps[axis];
        }

        ReadOnlySpan<float> axes = _axes.Span;
        Vector<float> squares = default;
        Vector<float> magnitudes = default;
        Vector<float> dots = default;
        Vector<float> signedDots = default;
        for (var i = 0; i < _length; i += Vector<float>.Count)
        {
            Vector<float> approximation = default;
            for (var axis = 0; axis < rounded.Length; axis++)
                approximation += Vector.Create(axes[(axis * _length + i)..]) * rounded[axis];
            var rest = Vector.Create<float>(vector[i..]) - approximation;
            rest.CopyTo(vector[i..]);
            squares += rest * rest;
            magnitudes += Vector.Abs(rest);
            dots += rest * approximation;
            signedDots += approximation ^ rest & Vector.Create(-0f);
        }

        sums = new(Vector.Sum(squares), Vector.Sum(magnitudes), Vector.Sum(dots), Vector.Sum(signedDots));
        return levels;
    }

    private Span<float> Axis(int axis) => _axes.Span.Slice(axis * _length, _length);
}
