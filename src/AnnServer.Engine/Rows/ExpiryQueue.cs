using AnnServer.Engine.Metadata;
using AnnServer.Engine.Model;

namespace AnnServer.Engine.Rows;

/// <summary>Knows when the next of a table's points expires. Only the table's writer uses it.</summary>
internal sealed class ExpiryQueue(RowTable rows)
{
    private const int EntryBytes = 24;

    private readonly PriorityQueue<int, Instant> _soonestFirst = new();

    public long MemoryBytes => (long)_soonestFirst.Count * EntryBytes;

    public void Add(int row)
    {
        if (MetadataReader.ExpiryOf(rows.Metadata(row)) is { } expiry) _soonestFirst.Enqueue(row, Instant.Parse(expiry)!.Value);
    }

    /// <summary>Null if no live row expires.</summary>
    public Instant? Next()
    {
        while (_soonestFirst.TryPeek(out var row, out var expiry))
        {
            if (!rows.IsRemoved(row)) return expiry;
            _soonestFirst.Dequeue();
        }
        return null;
    }
}
