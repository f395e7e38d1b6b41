namespace AnnServer.Engine.Rows;

/// <summary>
/// Each row's id and encoded metadata. Rows are only ever appended, and each links to the previous row of its id, so a row count
/// is all it takes to read the table as it once was. One thread writes, and any may read without a lock.
/// </summary>
internal sealed class RowTable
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

    public ArraySegment<byte> Metadata(int row)
    {
        var id = Id(row);
        var position = id.Offset + id.Count;
        return Varint.ReadFramed(id.Array!, ref position);
    }

    /// <summary>As the writer sees it, which may be ahead of every snapshot.</summary>
    public bool IsRemoved(int row) => _rows[row].IsRemoved;

    /// <summary>Whether the store keeps the row's metadata in a record of its own.</summary>
    public bool HasMetadataRecord(int row) => _rows[row].HasMetadataRecord;

    /// <summary>The row that the same id had before this one, or <see cref="NoRow"/>.</summary>
    public int Previous(int row) => _rows[row].Previous;

    /// <summary>The id's newest row below <paramref name="rowCount"/>, removed or not, or <see cref="NoRow"/>.</summary>
    public int Find(ReadOnlySpan<byte> id, int rowCount = MaxRows)
    {
        var row = _newestRows.Find(id);
        while (row >= rowCount) row = _rows[row].Previous;
        return row;
    }

    /// <param name="replaced">The id's row that this removes, or <see cref="NoRow"/>.</param>
    public int Append(ReadOnlySpan<byte> id, ReadOnlySpan<byte> metadata, bool hasMetadataRecord, out int replaced)
    {
        var previous = _newestRows.Probe(id, out var place);
        var row = _rows.Add(Store(id, metadata, hasMetadataRecord, previous));
        _newestRows.Set(place, row);
        replaced = MarkRemoved(previous);
        return row;
    }

    /// <summary>Only while the table is being loaded, and nobody reads it.</summary>
    public void Rewrite(int row, ReadOnlySpan<byte> metadata, bool hasMetadataRecord) =>
        _rows[row] = Store(Id(row), metadata, hasMetadataRecord, Previous(row));

    /// <summary>Returns the row that this removes, or <see cref="NoRow"/>.</summary>
    public int Remove(ReadOnlySpan<byte> id) => MarkRemoved(_newestRows.Find(id));

    private Row Store(ReadOnlySpan<byte> id, ReadOnlySpan<byte> metadata, bool hasMetadataRecord, int previous)
    {
        var record = _records.Allocate(Varint.FramedSize(id.Length) + Varint.FramedSize(metadata.Length), out var page);
        var position = 0;
        Varint.WriteFramed(record, ref position, id);
        Varint.WriteFramed(record, ref position, metadata);
        return new() { Page = page, Offset = (ushort)record.Offset, Previous = previous, HasMetadataRecord = hasMetadataRecord };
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
        public bool HasMetadataRecord;
    }
}
