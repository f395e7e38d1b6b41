using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Rows;
using AnnServer.Lsh.Segments;

namespace AnnServer.Lsh.Tables;

/// <summary>Encodes new rows as they are written, so that they are scanned by sketch until a merge hashes them.</summary>
internal sealed class OpenSegment : IOpenSegment
{
    private readonly Frame _frame;
    private readonly ByteCodes _codes;
    private readonly BucketTables _sketches;
    private readonly RowEncoder _encoder;

    // The last row's sketch.
    private readonly byte[] _signs;
    private SketchWords _words;

    public OpenSegment(Frame frame, int firstRow)
    {
        _frame = frame;
        _encoder = new(frame);
        _signs = new byte[frame.SketchBits / 8];
        _codes = new(CapacityFor(frame), frame.Dimension);
        _sketches = _codes.Alongside(() => NewSketchList(frame));
        Rows = new(firstRow, firstRow);
    }

    public RowRange Rows { get; private set; }

    public bool IsFull => Rows.Length == CapacityFor(_frame);

    public static int CapacityFor(Frame frame) => Math.Clamp((4 << 20) / frame.Dimension, 64, 8192);

    /// <summary>One table of one bucket, with room for an open segment's rows.</summary>
    public static BucketTables NewSketchList(Frame frame) =>
        new(tables: 1, slotBits: 0, CapacityFor(frame), frame.SketchBits / 8);

    public Segment Extend(RowStore vectors, int endRow)
    {
        while (Rows.End < endRow && !IsFull) Append(vectors.Resident(Rows.End).Floats);
        return AsSegment();
    }

    public void Append(ReadOnlySpan<float> vector)
    {
        _words = _encoder.Encode(vector, _codes, Rows.Length, _signs);
        Rows = Rows with { End = Rows.End + 1 };
        CopyLastSketch(_sketches, Rows.Length - 1);
    }

    public void CopyLastSketch(BucketTables list, int place) => list.Append(place, Rows.Length - 1, _signs, _words);

    public SketchSegment AsSegment() => AsSegment(_sketches, Rows.Length);

    /// <summary>A segment of all the codes, with another list of sketches to scan.</summary>
    public SketchSegment AsSegment(BucketTables list, int count) => new(Rows, count, _frame, _codes, list, hashing: null);

    public void Dispose()
    {
        _codes.Dispose();
        _sketches.Dispose();
    }
}
