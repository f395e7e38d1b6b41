using AnnServer.Lsh.Rows;
using AnnServer.Lsh.Segments;

namespace AnnServer.Lsh.Inverted;

/// <summary>
/// Indexes new rows as they are written, in small pages that end at multiples of their size. Eight of one size give way to one
/// of the next, so a row is indexed at most three times, and a query scans fewer rows than the smallest page holds.
/// </summary>
internal sealed class OpenPages(int firstRow) : IOpenSegment
{
    private static readonly int[] PageRows = [4096, 512, 64];

    private readonly int _endRow = EndOfPage(firstRow, PageRows[0]);
    private readonly List<PostingPage> _pages = [];

    public RowRange Rows { get; private set; } = new(firstRow, firstRow);

    public bool IsFull => Rows.End == _endRow;

    public Segment Extend(RowStore vectors, int endRow)
    {
        var end = Math.Min(endRow, _endRow);
        for (var (start, number) = (Rows.Start, 0); LargestPage(start, end) is { } rows; start = rows.End, number++)
        {
            if (number < _pages.Count && _pages[number].Rows == rows) continue;
            var source = new RowSource(vectors, DeletedRows.None, rows, threads: 1, CancellationToken.None);
            var page = PostingPage.Build(source, rows, source.Rows);
            DropFrom(number);
            _pages.Add(page);
        }

        Rows = Rows with { End = end };
        return new InvertedSegment(Rows, Rows.Length, options: null, [.. _pages]);
    }

    public void Dispose() => DropFrom(0);

    private static int EndOfPage(int start, int size) => (start / size + 1) * size;

    private static RowRange? LargestPage(int start, int end)
    {
        foreach (var size in PageRows)
            if (EndOfPage(start, size) <= end) return new(start, EndOfPage(start, size));
        return null;
    }

    private void DropFrom(int number)
    {
        foreach (var page in _pages.Skip(number)) page.Dispose();
        _pages.RemoveRange(number, _pages.Count - number);
    }
}
