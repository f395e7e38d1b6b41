using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Rows;

namespace AnnServer.Lsh.Tables;

/// <summary>
/// Encodes new rows as they are written, so that they are scanned by sketch until a merge hashes them. It only appends, and a
/// reader heeds only the rows that its own <see cref="SketchSegment"/> covers. Used by the writer alone.
/// </summary>
internal sealed class OpenSegment : IDisposable
{
    private readonly Frame _frame;
    private readonly ByteCodes _codes;
    private readonly BucketTables _sketches;
    private readonly RowEncoder _encoder;
    private readonly byte[] _signs;
    private readonly int _capacity;

    public OpenSegment(Frame frame, int firstRow)
    {
        _capacity = Math.Clamp((4 << 20) / frame.Dimension, 64, 8192);
        (_frame, _encoder, _signs, Rows) = (frame, new(frame), new byte[frame.SketchBits / 8], new(firstRow, firstRow));
        _codes = new(_capacity, frame.Dimension);
        _sketches = _codes.Alongside(() => new BucketTables(tables: 1, slotBits: 0, _capacity, _signs.Length));
    }

    public RowRange Rows { get; private set; }

    public bool IsFull => Rows.Length == _capacity;

    /// <summary>Encodes rows until it reaches the end or is full, and returns a segment of all that it holds.</summary>
    public SketchSegment Extend(RowStore vectors, int endRow)
    {
        for (; Rows.End < endRow && !IsFull; Rows = Rows with { End = Rows.End + 1 })
        {
            var words = _encoder.Encode(vectors.Resident(Rows.End).Floats, _codes, Rows.Length, _signs);
            _sketches.Append(Rows.Length, _signs, words);
        }

        return new(Rows, Rows.Length, _frame, _codes, _sketches, hashing: null);
    }

    public void Dispose()
    {
        _codes.Dispose();
        _sketches.Dispose();
    }
}
