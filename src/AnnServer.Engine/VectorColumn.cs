using AnnServer.Engine.Persistence;
using AnnServer.Engine.Rows;
using AnnServer.Lsh;
using AnnServer.Lsh.Points;

namespace AnnServer.Engine;

/// <summary>
/// One vector of all a generation's points. Its index numbers the vectors by itself, and the engine calls those numbers slots.
/// One thread at a time adds and removes.
/// </summary>
internal sealed class VectorColumn
{
    // Roughly a slot's entries in the index. It serves only to weigh dead slots against live ones.
    private const int SlotOverheadBytes = 192;

    private readonly ByteArena _arena = new();

    // Only for data that varies in size.
    private readonly PagedList<Variable> _variable = new();

    /// <param name="archive">Given the column's slots, where its vectors stay on disk. Null to keep them in memory.</param>
    /// <param name="requestMerge">Called when queries, and not writes, have made a merge due.</param>
    public VectorColumn(
        VectorDefinition definition, IndexOptions options, RowTable rows, Func<SlotMap, StoredVectors>? archive,
        Action requestMerge)
    {
        Definition = definition;
        Slots = new SlotMap(rows);
        Archive = archive?.Invoke(Slots);
        Index = new PointIndex(definition.Space, options, Archive, requestMerge);
    }

    public VectorDefinition Definition { get; }

    public SlotMap Slots { get; }

    public StoredVectors? Archive { get; }

    public PointIndex Index { get; }

    /// <summary>Without the index.</summary>
    public long ManagedBytes => Slots.MemoryBytes + _arena.MemoryBytes + _variable.MemoryBytes + (Archive?.MemoryBytes ?? 0);

    /// <summary>Returns the new slot.</summary>
    public int Add(in EncodedData data) => Add(data.Point, data.Stored, data.IsPrepared);

    /// <summary>Adds data in the form in which it is stored, and returns the new slot.</summary>
    public int AddStored(ReadOnlySpan<byte> stored)
    {
        var prepared = Definition.Codec.Prepare(stored);
        return Add(new(prepared ?? stored), stored, isPrepared: prepared is not null);
    }

    /// <summary>Adds a slot of another generation, and returns the new slot.</summary>
    /// <param name="point">As that generation's index holds it.</param>
    public int AddCopy(PointView point, VectorColumn source, int slot) =>
        source.Original(slot) is { } original ? Add(point, original, isPrepared: true) : Add(point, [], isPrepared: false);

    public void Remove(int slot)
    {
        Index.Remove(slot);
        Archive?.Remove(slot);
    }

    /// <summary>The stored data, or null if the index holds it as it is.</summary>
    public ArraySegment<byte>? Original(int slot)
    {
        if (Definition.Space.PointBytes is null && _variable[slot].Original is { Array: not null } original) return original;
        return null;
    }

    public int StoredBytes(int slot) => Original(slot)?.Count ?? IndexedBytes(slot);

    /// <summary>Roughly the memory that a slot takes.</summary>
    public int Weight(int slot) => SlotOverheadBytes + IndexedBytes(slot) + (Original(slot)?.Count ?? 0);

    private int IndexedBytes(int slot) => Definition.Space.PointBytes ?? _variable[slot].IndexedBytes;

    private int Add(PointView point, ReadOnlySpan<byte> stored, bool isPrepared)
    {
        Archive?.Append(point.Floats);
        if (Definition.Space.PointBytes is null)
        {
            var original = isPrepared ? _arena.Allocate(stored.Length) : default;
            if (isPrepared) stored.CopyTo(original);
            _variable.Add(new(point.Bytes.Length, original));
        }
        return Index.Add(point);
    }

    private readonly record struct Variable(int IndexedBytes, ArraySegment<byte> Original);
}
