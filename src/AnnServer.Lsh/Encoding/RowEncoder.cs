using AnnServer.Lsh.Kernels;

namespace AnnServer.Lsh.Encoding;

/// <summary>Makes a row's code and sketch in one frame. Used by one thread.</summary>
internal sealed class RowEncoder(Frame frame)
{
    private readonly FramedVector _framed = new();
    private readonly QuantisedVector _quantised = new();

    /// <summary>Writes the code and the sketch's signs, and returns its other parts.</summary>
    public SketchWords Encode(ReadOnlySpan<float> vector, ByteCodes codes, int index, Span<byte> signs)
    {
        _framed.Load(frame, vector);
        _quantised.Load(vector, _framed, QuantisedVector.ByteLimit);
        codes.Write(index, _quantised, _framed.Norm);
        return Sketch.Write(_framed, signs);
    }
}
