using AnnServer.Engine.Filtering;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Rows;
using AnnServer.Lsh;
using AnnServer.Lsh.Points;
using AnnServer.Storage;

namespace AnnServer.Engine;

/// <summary>
/// A collection's points under one numbering of rows: the index, the row table and the metadata index. All three only
/// grow, so a compaction replaces them together. One thread at a time puts, removes and publishes.
/// </summary>
internal sealed class Generation : IDisposable
{
    // Roughly a row's table entries. It serves only to weigh dead rows against live ones.
    private const int RowOverheadBytes = 256;

    private readonly PointIndex _index;
    private readonly int? _pointBytes;
    private readonly PagedList<int> _variablePointBytes = new();
    private long _rowBytes;
    private long _deadBytes;

    // The owner, and each merge under way.
    private int _holders = 1;

    /// <param name="pins">Null to keep the vectors in memory.</param>
    /// <param name="requestMerge">Called when queries, and not writes, have made a merge due.</param>
    public Generation(DataStore store, CatalogueEntry entry, VectorPins? pins, Action requestMerge)
    {
        Archive = pins is null ? null : new StoredVectors(store, entry, Rows, pins);
        _index = new PointIndex(entry.PointSpace, entry.IndexOptions, Archive, requestMerge);
        _pointBytes = entry.PointSpace.PointBytes;
    }

    public RowTable Rows { get; } = new();

    public MetadataIndex Metadata { get; } = new();

    public StoredVectors? Archive { get; }

    public long DeadBytes => Volatile.Read(ref _deadBytes);

    /// <summary>What lies in the managed heap, and so comes back only with a collection of garbage.</summary>
    public long ManagedBytes => Rows.MemoryBytes + Metadata.MemoryBytes;

    public long LiveBytes => Volatile.Read(ref _rowBytes) - DeadBytes;

    /// <param name="id">In UTF-8.</param>
    /// <param name="point">For the index.</param>
    /// <param name="original">The stored data, or empty if that is the point.</param>
    /// <param name="metadata">Encoded.</param>
    public void Put(ReadOnlySpan<byte> id, PointView point, ReadOnlySpan<byte> original, ReadOnlySpan<byte> metadata)
    {
        Archive?.Append(point.Floats);
        var row = Rows.Append(id, metadata, original, out var replaced);
        _index.Add(point);
        if (_pointBytes is null) _variablePointBytes.Add(point.Bytes.Length);
        if (!metadata.IsEmpty) Metadata.Add(row, Rows.Metadata(row));
        _rowBytes += BytesOf(row);
        Bury(replaced);
    }

    /// <summary>Puts a point from the form in which it is stored.</summary>
    public void PutStored(DataCodec codec, ReadOnlySpan<byte> id, ReadOnlySpan<byte> data, ReadOnlySpan<byte> metadata)
    {
        var prepared = codec.Prepare(data);
        Put(id, new(prepared ?? data), prepared is null ? [] : data, metadata);
    }

    /// <summary>False if the id is not stored.</summary>
    public bool Remove(ReadOnlySpan<byte> id) => Bury(Rows.Remove(id));

    /// <summary>The index goes last, so that the other two cover every row of any snapshot.</summary>
    /// <param name="isLoading">True when a merge will come before any query.</param>
    public void Publish(bool isLoading = false)
    {
        Metadata.Publish(Rows.Count);
        _index.Publish(isLoading);
    }

    public void Configure(IndexOptions options) => _index.Configure(options);

    /// <exception cref="ObjectDisposedException"/>
    public IndexSnapshot Acquire() => _index.Acquire();

    public bool TryMerge(MergeOccasion occasion, CancellationToken cancellation)
    {
        for (var holders = Volatile.Read(ref _holders); ; holders = Volatile.Read(ref _holders))
        {
            if (holders == 0) return false;
            if (Interlocked.CompareExchange(ref _holders, holders + 1, holders) == holders) break;
        }
        try
        {
            using var phase = new ThreadPhase("Merge index");
            return _index.TryMerge(occasion, cancellation);
        }
        finally
        {
            Release();
        }
    }

    /// <summary>Runs merges until none is due.</summary>
    public void MergeAll(MergeOccasion occasion, CancellationToken cancellation)
    {
        while (TryMerge(occasion, cancellation)) cancellation.ThrowIfCancellationRequested();
    }

    /// <summary>Call once. The index is freed when the merges under way have ended.</summary>
    public void Dispose() => Release();

    private void Release()
    {
        if (Interlocked.Decrement(ref _holders) == 0) _index.Dispose();
    }

    private bool Bury(int row)
    {
        if (row == RowTable.NoRow) return false;
        _index.Remove(row);
        _deadBytes += BytesOf(row);
        return true;
    }

    private int BytesOf(int row) => RowOverheadBytes + (_pointBytes ?? _variablePointBytes[row])
        + Rows.Id(row).Count + Rows.Metadata(row).Count + Rows.Original(row).Count;
}
