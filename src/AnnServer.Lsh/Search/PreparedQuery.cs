using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Points;

namespace AnnServer.Lsh.Search;

/// <summary>A query in the forms that one frame's segments compare with. Reused by one thread.</summary>
internal sealed class PreparedQuery
{
    /// <summary>The part of the allowed failure for a random map that lengthens a distance before it is hashed.</summary>
    public const double MappingShare = 0.02;

    private readonly SketchQuery _sketch = new();
    private Scratch<float> _embedded;
    private Frame? _frame;
    private bool _hasSketch;

    public FramedVector Framed { get; } = new();

    public QuantisedVector Quantised { get; } = new();

    /// <summary>For chords in the frame's units.</summary>
    public ChordScale ChordScale { get; private set; }

    /// <summary>The most that the embedding lengthens a chord, except with its share of the failure.</summary>
    public double Stretch { get; private set; }

    public SketchQuery Sketch
    {
        get
        {
            if (!_hasSketch) _sketch.Load(Framed);
            _hasSketch = true;
            return _sketch;
        }
    }

    /// <summary>False if the query has no place in the frame. Does nothing if it is in this frame already.</summary>
    public bool TryLoad(Frame frame, PointView query, double failure)
    {
        if (frame == _frame) return true;
        var vector = frame.Embedding.OfQuery(query, ref _embedded, out var chordScale);
        if (vector.IsEmpty) return false;
        ChordScale = chordScale.In(frame.Unit);
        Stretch = frame.Embedding.Stretch(failure * MappingShare);
        Load(frame, vector);
        return true;
    }

    /// <summary>For a vector that is embedded already, and has no use for the gauge.</summary>
    public void Load(Frame frame, ReadOnlySpan<float> vector)
    {
        _frame = frame;
        _hasSketch = false;
        Framed.Load(frame, vector);
        Quantised.Load(vector, Framed, QuantisedVector.ShortLimit(vector.Length));
    }

    public void Forget() => _frame = null;
}
