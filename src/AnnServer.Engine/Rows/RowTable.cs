namespace AnnServer.Engine.Rows;

/// <summary>
/// Each row's id, encoded metadata and, where the index holds another form, original data. Rows are only ever appended, and each
/// links to the previous row of its id, so a row count is all it takes to read the table as it once was. One thread writes, and
/// any may read without a lock.
/// </summary>
internal sealed class RowTable : IComparer<int>
{
    public const int NoRow = ByteMap.Missing;

    /// <summary>Keeps the id map within the longest possible array.</summary>
    public const int MaxRows = 1 << 29;

    private readonly ByteArena _records = new();
    private readonly PagedList<Row> _rows = new();
    private readonly ByteMap _newestRows;

    public RowTable() => _newestRows = new ByteMap(row => Id(row));

    public int Count => _rows.Count;

    public long MemoryBytes => _records.MemoryBytes + _rows.MemoryBytes + _newestRows.MemoryBytes;

    /// <summary>The id in UTF-8.</summary>
    public ArraySegment<byte> Id(int row)
    {
        ref var place = ref _rows[row];
        int position = place.Offset;
        return Varint.ReadFramed(_records[place.Page], ref position);
    }

    public ArraySegment<byte> Metadata(int row) => After(Id(row));

    /// <summary>Empty if the index holds the data as it is stored.</summary>
    public ArraySegment<byte> Original(int row) => After(Metadata(row));

    /// <summary>As the writer sees it, which may be ahead of every snapshot.</summary>
    public bool IsRemoved(int row) => _rows[row].IsRemoved;

    /// <summary>The id's newest row below <paramref name="rowCount"/>, removed or not, or <see cref="NoRow"/>.</summary>
    public int Find(ReadOnlySpan<byte> id, int rowCount)
    {
        var row = _newestRows.Find(id);
        while (row >= rowCount) row = _rows[row].Previous;
        return row;
    }

    /// <param name="replaced">The id's row that this removes, or <see cref="NoRow"/>.</param>
    public int Append(ReadOnlySpan<byte> id, ReadOnlySpan<byte> metadata, ReadOnlySpan<byte> original, out int replaced)
    {
        var size = Varint.FramedSize(id.Length) + Varint.FramedSize(metadata.Length) + Varint.FramedSize(original.Length);
        var record = _records.Allocate(size, out var page);
        var position = 0;
        Varint.WriteFramed(record, ref position, id);
        Varint.WriteFramed(record, ref position, metadata);
        Varint.WriteFramed(record, ref position, original);

        var previous = _newestRows.Probe(id, out var place);
        var row = _rows.Add(new Row { Page = page, Offset = (ushort)record.Offset, Previous = previous });
        _newestRows.Set(place, row);
        replaced = MarkRemoved(previous);
        return row;
    }

    /// <summary>Returns the row that this removes, or <see cref="NoRow"/>.</summary>
    public int Remove(ReadOnlySpan<byte> id) => MarkRemoved(_newestRows.Find(id));

    /// <summary>Orders rows by the bytes of their ids.</summary>
    public int Compare(int x, int y) => Id(x).AsSpan().SequenceCompareTo(Id(y));

    private static ArraySegment<byte> After(ArraySegment<byte> field)
    {
        var position = field.Offset + field.Count;
        return Varint.ReadFramed(field.Array!, ref position);
    }

    private int MarkRemoved(int row)
    {
        if (row == NoRow || _rows[row].IsRemoved) return NoRow;
        _rows[row].IsRemoved = true;
        return row;
    }

    private struct Row
    {
        public int Page;
        public int Previous;
        public ushort Offset;
        public bool IsRemoved;
    }
}
