using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Cells;

/// <summary>
/// The random rotation in which residuals are sketched. It pads nothing, so a sketch has exactly one bit for each byte of a
/// code. A width that is no power of two is transformed from alternate ends, with its halves mixed midway.
/// </summary>
internal sealed class SketchSpace
{
    private const int Rounds = 4;

    private readonly int _width;
    private readonly int _window;
    private AlignedScratch<float> _diagonals;

    public SketchSpace(int width, ulong seed)
    {
        _width = width;
        _window = 1 << BitOperations.Log2((uint)width);
        var random = new SeededRandom(seed, RandomPurpose.Rotation);
        foreach (ref var entry in _diagonals.Resize(Rounds * _window)) entry = random.NextSign() / MathF.Sqrt(_window);
    }

    /// <summary>Writes a code, less an origin, as floats.</summary>
    public static void Subtract(ReadOnlySpan<sbyte> code, ReadOnlySpan<float> origin, Span<float> difference)
    {
        TensorPrimitives.ConvertChecked(code, difference);
        TensorPrimitives.Subtract(difference, origin, difference);
    }

    public void Rotate(Span<float> vector)
    {
        for (var round = 0; round < Rounds; round++)
        {
            var start = round % 2 * (_width - _window);
            Hadamard.Transform(vector.Slice(start, _window), _diagonals.Span.Slice(round * _window, _window));

            // By now both ends have been transformed, so the mixing copies no spike to where a later window would miss it.
            if (round == 1 && _window < _width) MixHalves(vector);
        }
    }

    /// <summary>Without this, two windows that barely overlap would each keep their own share of a vector's length.</summary>
    private static void MixHalves(Span<float> vector)
    {
        var lower = MemoryMarshal.Cast<float, Vector<float>>(vector[..(vector.Length / 2)]);
        var upper = MemoryMarshal.Cast<float, Vector<float>>(vector[(vector.Length / 2)..])[..lower.Length];
        var scale = Vector.Create(MathF.Sqrt(0.5f));
        for (var i = 0; i < lower.Length; i++)
        {
            var difference = lower[i] - upper[i];
            lower[i] = (lower[i] + upper[i]) * scale;
            upper[i] = difference * scale;
        }
    }
}
