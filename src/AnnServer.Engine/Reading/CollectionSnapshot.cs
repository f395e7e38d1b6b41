using System.Text;
using AnnServer.Engine.Metadata;
using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Rows;
using AnnServer.Engine.Telemetry;
using AnnServer.Lsh;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Rows;
using AnnServer.Lsh.Search;

namespace AnnServer.Engine.Reading;

/// <summary>
/// A collection at one instant: an index snapshot, and the rows that it covers. One thread at a time uses it. Dispose it once.
/// </summary>
/// <param name="retained">A snapshot of the generation to take over, in place of its latest.</param>
internal sealed class CollectionSnapshot(Generation generation, DataCodec codec, IndexSnapshot? retained = null) : IDisposable
{
    private static readonly Filter Everything = new Filter.All([]);

    private IDisposable? _pin;
    private Scratch<float> _spare;

    public IndexSnapshot Index { get; } = retained ?? generation.Acquire();

    public RowTable Rows => generation.Rows;

    public StoredVectors? Archive => generation.Archive;

    public long MemoryBytes =>
        Index.MemoryBytes + Rows.MemoryBytes + generation.Metadata.MemoryBytes + (Archive?.MemoryBytes ?? 0);

    public void Pin(VectorPins pins) => _pin = pins.Add(Archive!, Index.RowCount);

    /// <summary>Another snapshot of the same instant, which may outlast this one. It is not pinned.</summary>
    public CollectionSnapshot Share()
    {
        Index.Retain();
        return new CollectionSnapshot(generation, codec, Index);
    }

    /// <summary>The id's live row, or <see cref="RowTable.NoRow"/>.</summary>
    public int Find(ReadOnlySpan<byte> id)
    {
        var row = Rows.Find(id, Index.RowCount);
        return row != RowTable.NoRow && Index.IsLive(row) ? row : RowTable.NoRow;
    }

    /// <summary>The live rows that pass a validated filter, or all of them.</summary>
    /// <param name="restriction">The same rows for the index, valid until the set is disposed.</param>
    public RowSet Select(Filter? filter, out RowFilter restriction, CancellationToken cancellation)
    {
        var matches = generation.Metadata.Published.Evaluate(filter ?? Everything, Index.RowCount, cancellation);
        restriction = Index.Restrict(matches.Words);
        return matches;
    }

    /// <summary>The scope of a query under a validated filter. It borrows the set that is returned.</summary>
    public RowSet? Restrict(Filter? filter, out QueryScope scope, CancellationToken cancellation)
    {
        scope = new QueryScope { TieBreaker = Rows, Cancellation = cancellation };
        if (filter is null) return null;
        using var span = Signals.StartChildSpan("filter");
        var matches = Select(filter, out var restriction, cancellation);
        span?.SetTag("annserver.filter.matches", restriction.Count);
        scope = scope with { Filter = restriction };
        return matches;
    }

    /// <exception cref="StaleSnapshotException"/>
    public Point Read(int row, Parts parts)
    {
        var data = parts.HasFlag(Parts.Data) ? Stored(row) : [];
        var id = Rows.Id(row);
        var metadata = parts.HasFlag(Parts.Metadata) ? Rows.Metadata(row) : ArraySegment<byte>.Empty;
        Allowance.Current?.Take(ReplyCost.Of(id, codec.Kind, data.Length, metadata));
        return new Point(
            Encoding.UTF8.GetString(id), parts.HasFlag(Parts.Data) ? codec.Decode(data) : null, MetadataReader.Decode(metadata));
    }

    /// <summary>The row as the index holds it. It lasts until the next read.</summary>
    /// <exception cref="StaleSnapshotException"/>
    public PointView Indexed(int row) => Index.Read(row, ref _spare);

    /// <summary>The row's data as it is stored. It lasts until the next read.</summary>
    /// <exception cref="StaleSnapshotException"/>
    public ReadOnlySpan<byte> Stored(int row) => Rows.Original(row) is { Count: > 0 } original ? original : Indexed(row).Bytes;

    public void Dispose()
    {
        _pin?.Dispose();
        Index.Dispose();
    }
}
