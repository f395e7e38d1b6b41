using AnnServer.Lsh.Encoding;

namespace AnnServer.Lsh.Search;

/// <summary>A query in the forms that one frame's segments compare with. Reused by one thread.</summary>
internal sealed class PreparedQuery
{
    private readonly SketchQuery _sketch = new();
    private Frame? _frame;
    private bool _hasSketch;

    public FramedVector Framed { get; } = new();

    public QuantisedVector Quantised { get; } = new();

    public SketchQuery Sketch
    {
        get
        {
            if (!_hasSketch) _sketch.Load(Framed);
            _hasSketch = true;
            return _sketch;
        }
    }

    /// <summary>Does nothing if the query is in this frame already.</summary>
    public void Load(Frame frame, ReadOnlySpan<float> query)
    {
        if (frame == _frame) return;
        (_frame, _hasSketch) = (frame, false);
        Framed.Load(frame, query);
        Quantised.Load(query, Framed, QuantisedVector.ShortLimit(query.Length));
    }

    public void Forget() => _frame = null;
}
