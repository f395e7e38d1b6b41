namespace AnnServer.Files.Text;

/// <summary>Plain text, a document to a line.</summary>
internal sealed class DocumentReader : PointReader
{
    private readonly TextFile _text;

    public DocumentReader(TextFile text, ReadOptions options) : base(text.File, options)
    {
        _text = text;
        Kind = DataKind.Text;
    }

    protected override IEnumerable<(long Place, Func<Point> Make)> Scan()
    {
        foreach (var (number, line) in _text.ReadLines())
            yield return (number, () => new() { Data = new() { Text = line.Trim() } });
    }
}
