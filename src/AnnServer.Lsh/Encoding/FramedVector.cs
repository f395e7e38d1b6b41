using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Encoding;

/// <summary>
/// A vector in a frame, as a unit direction and a length, so that any scale fits in floats. Reused by one thread.
/// </summary>
internal sealed class FramedVector
{
    private AlignedScratch<float> _direction;
    private AlignedScratch<float> _rotated;
    private bool _isRotated;
    private Frame? _frame;

    public Frame Frame => _frame ?? throw new InvalidOperationException("No vector is loaded.");

    /// <summary>What the vector was multiplied by before it was centred.</summary>
    public double Scale { get; private set; }

    /// <summary>The distance from the centre, in the frame's units.</summary>
    public double Norm { get; private set; }

    public ReadOnlySpan<float> Direction => _direction.Span;

    /// <summary>The direction after the frame's rotation.</summary>
    public ReadOnlySpan<float> Rotated
    {
        get
        {
            if (!_isRotated) Frame.Rotation.Apply(Direction, _rotated.Resize(Frame.Rotation.Length));
            _isRotated = true;
            return _rotated.Span;
        }
    }

    public void Load(Frame frame, ReadOnlySpan<float> vector)
    {
        _frame = frame;
        _isRotated = false;
        Scale = Frame.ScaleOf(frame.Metric, vector);
        Norm = WideMath.Centre(vector, Scale, frame.Centre, _direction.Resize(vector.Length)) / frame.Unit;
    }
}
