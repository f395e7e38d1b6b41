namespace AnnServer.Lsh.Text;

/// <summary>The tokens of one text, in order and with repeats. They overlap in one buffer, so none is copied.</summary>
internal readonly struct Shingles
{
    private readonly byte[] _text;
    private readonly int[] _starts;
    private readonly int _length;
    private readonly int _gap;

    /// <summary>
    /// Unit i begins at <paramref name="starts"/>[i], and ends <paramref name="gap"/> bytes before the next entry.
    /// </summary>
    public Shingles(byte[] text, int[] starts, int gap, int length, int byteCount)
    {
        var units = starts.Length - 1;
        _text = text;
        _starts = starts;
        _gap = gap;
        _length = Math.Min(length, units);
        Count = units - _length + 1;
        ByteCount = byteCount;
    }

    /// <summary>The size of the normalised text, which can be eleven times the original's.</summary>
    public int ByteCount { get; }

    public int Count { get; }

    /// <summary>One token, in UTF-8.</summary>
    public ReadOnlySpan<byte> this[int index] => _text.AsSpan(_starts[index], _starts[index + _length] - _gap - _starts[index]);
}
