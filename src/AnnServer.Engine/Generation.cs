using AnnServer.Engine.Filtering;
using AnnServer.Engine.Filtering.Conditions;
using AnnServer.Engine.Model;
using AnnServer.Engine.Ordering;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Rows;
using AnnServer.Lsh;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Rows;
using AnnServer.Storage;

namespace AnnServer.Engine;

/// <summary>
/// A collection's points under one numbering of rows: the row table, the metadata index, and a column for each vector. All of
/// them only grow, so a compaction replaces them together. One thread at a time puts, removes and publishes. The owner holds it,
/// and so does each merge under way.
/// </summary>
internal sealed class Generation : SharedResource, IVectorOwner
{
    /// <summary>In place of a slot: the one that the id's live row has.</summary>
    public const int SameSlot = -2;

    // Roughly a row's entries in the tables. It serves only to weigh dead rows against live ones.
    private const int RowOverheadBytes = 64;

    // A merge must not put a version together while a write has published only some of the indexes.
    private readonly Lock _publishing = new();
    private readonly MetadataIndex _metadata = new();
    private readonly ExpiryQueue _expiries;
    private readonly List<int> _newlyDead = [];
    private volatile GenerationVersion _version;
    private volatile bool _isFreed;
    private long _bytes;
    private long _deadBytes;

    /// <param name="pins">Null to keep the unnamed vectors in memory, where named ones always are.</param>
    /// <param name="requestMerge">Called when queries, and not writes, have made a merge due.</param>
    public Generation(DataStore store, CatalogueEntry entry, VectorPins? pins, Action requestMerge)
    {
        _expiries = new(Rows);
        Columns = [.. entry.Vectors.Select(NewColumn)];
        _version = NewVersion(new(Count: 0, DeletedRows.None, _metadata.Publish(), NextExpiry: null));

        VectorColumn NewColumn(VectorDefinition vector) => new(
            vector, entry.IndexOptionsOf(vector), Rows,
            pins is null || vector.IsNamed ? null : slots => new StoredVectors(store, entry, slots, pins), requestMerge);
    }

    public RowTable Rows { get; } = new();

    /// <summary>In the order of the collection's vectors.</summary>
    public VectorColumn[] Columns { get; }

    public RowOrders Orders { get; } = new();

    /// <summary>False while no row has had one, so that a write need not look.</summary>
    public bool HasMetadataRecords { get; private set; }

    public Instant? NextExpiry => _version.Rows.NextExpiry;

    public long DeadBytes => Volatile.Read(ref _deadBytes);

    public long LiveBytes => Volatile.Read(ref _bytes) - DeadBytes;

    /// <summary>What lies in the managed heap, and so comes back only with a collection of garbage.</summary>
    public long ManagedBytes => Rows.MemoryBytes + _metadata.MemoryBytes + _expiries.MemoryBytes + Orders.MemoryBytes
        + Columns.Sum(column => column.ManagedBytes);

    public bool HasVector(int row, int place) => Columns[place].Slots.SlotOf(row) != SlotMap.None;

    /// <param name="id">In UTF-8.</param>
    /// <param name="metadata">Encoded.</param>
    /// <param name="slots">For each column: one just added, <see cref="SameSlot"/>, or <see cref="SlotMap.None"/>.</param>
    public void Put(ReadOnlySpan<byte> id, ReadOnlySpan<byte> metadata, bool hasMetadataRecord, ReadOnlySpan<int> slots)
    {
        var earlier = slots.Contains(SameSlot) ? Rows.Find(id) : RowTable.NoRow;
        for (var place = 0; place < Columns.Length; place++)
        {
            var column = Columns[place];
            column.Slots.AddRow(slots[place] == SameSlot ? column.Slots.SlotOf(earlier) : slots[place]);
            if (slots[place] >= 0) _bytes += column.Weight(slots[place]);
        }
        var row = Rows.Append(id, metadata, hasMetadataRecord, out var replaced);
        Register(row);
        Bury(replaced, successor: row);
    }

    /// <summary>False if the id is not stored.</summary>
    public bool Remove(ReadOnlySpan<byte> id) => Bury(Rows.Remove(id), successor: RowTable.NoRow);

    /// <summary>Adds one part of a point to a new generation. A point's parts may come in any order, each once.</summary>
    public void Load(in PointRecord record)
    {
        var loaded = record.Vector is { } vector ? Columns[vector.Place] : null;
        var slot = loaded?.AddStored(record.Data) ?? SlotMap.None;
        _bytes += loaded?.Weight(slot) ?? 0;
        var row = Rows.Find(record.Id);
        if (row == RowTable.NoRow)
        {
            foreach (var column in Columns) column.Slots.AddRow(column == loaded ? slot : SlotMap.None);
            Rows.Append(record.Id, record.Metadata, hasMetadataRecord: loaded is null, out _);
            return;
        }
        loaded?.Slots.Fill(row, slot);

        // A metadata record is newer than what the main record holds.
        if (loaded is null || (!loaded.Definition.IsNamed && !Rows.HasMetadataRecord(row)))
            Rows.Rewrite(row, record.Metadata, hasMetadataRecord: loaded is null);
    }

    /// <summary>Publishes what was loaded. A merge must come before any query.</summary>
    public void FinishLoading()
    {
        for (var row = 0; row < Rows.Count; row++) Register(row);
        Publish(isLoading: true);
    }

    /// <summary>Shows all changes since the last call to new snapshots, at one instant.</summary>
    /// <param name="isLoading">True when a merge will come before any query.</param>
    public void Publish(bool isLoading = false)
    {
        lock (_publishing)
        {
            foreach (var column in Columns)
            {
                column.Slots.Publish();
                column.Index.Publish(isLoading);
            }
            Swap(new(Rows.Count, _version.Rows.Dead.With(_newlyDead), _metadata.Publish(), _expiries.Next()));
        }
        _newlyDead.Clear();
    }

    public void Configure(CatalogueEntry entry)
    {
        foreach (var column in Columns) column.Index.Configure(entry.IndexOptionsOf(column.Definition));
    }

    /// <summary>Takes the latest version, without blocking. Dispose it once; it outlives the generation.</summary>
    /// <exception cref="ObjectDisposedException"/>
    public GenerationVersion Acquire()
    {
        while (true)
        {
            ObjectDisposedException.ThrowIf(_isFreed, this);

            // This fails only if a swap has just freed the version, and then there is a newer one.
            var version = _version;
            if (version.TryRetain()) return version;
        }
    }

    /// <summary>Runs the merge that is due in each column. False if none was.</summary>
    public bool TryMerge(MergeOccasion occasion, CancellationToken cancellation)
    {
        if (!TryRetain()) return false;
        try
        {
            using var phase = new ThreadPhase("Merge index");
            var hasMerged = false;
            foreach (var column in Columns)
            {
                if (!column.Index.TryMerge(occasion, cancellation)) continue;
                lock (_publishing) Swap(_version.Rows);
                hasMerged = true;
            }
            return hasMerged;
        }
        finally
        {
            Dispose();
        }
    }

    /// <summary>Runs merges until none is due.</summary>
    public void MergeAll(MergeOccasion occasion, CancellationToken cancellation)
    {
        while (TryMerge(occasion, cancellation)) cancellation.ThrowIfCancellationRequested();
    }

    protected override void Free()
    {
        _isFreed = true;
        _version.Dispose();
        foreach (var column in Columns) column.Index.Dispose();
    }

    private GenerationVersion NewVersion(PublishedRows rows) =>
        new(rows, Array.ConvertAll(Columns, column => column.Index.Acquire()));

    private void Swap(PublishedRows rows)
    {
        var old = _version;
        _version = NewVersion(rows);
        old.Dispose();
    }

    private void Register(int row)
    {
        _metadata.Add(row, Rows.Metadata(row));
        _expiries.Add(row);
        _bytes += WeightOf(row);
        HasMetadataRecords |= Rows.HasMetadataRecord(row);
    }

    /// <param name="successor">The id's new row, whose slots live on, or <see cref="RowTable.NoRow"/>.</param>
    private bool Bury(int row, int successor)
    {
        if (row == RowTable.NoRow) return false;
        _newlyDead.Add(row);
        _deadBytes += WeightOf(row);
        foreach (var column in Columns)
        {
            var slot = column.Slots.SlotOf(row);
            if (slot == SlotMap.None || (successor != RowTable.NoRow && column.Slots.SlotOf(successor) == slot)) continue;
            column.Remove(slot);
            _deadBytes += column.Weight(slot);
        }
        return true;
    }

    private int WeightOf(int row) => RowOverheadBytes + Rows.Id(row).Count + Rows.Metadata(row).Count;
}
