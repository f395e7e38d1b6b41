using System.Buffers.Binary;
using AnnServer.Storage;

namespace AnnServer.Engine.Persistence;

/// <summary>
/// Space 0 of the store. Under each collection's space number is its entry, and under 0 is the last number given out. A space
/// that a restore is still filling has a mark in place of its entry. The caller makes one change at a time.
/// </summary>
internal sealed class Catalogue(DataStore store)
{
    public const uint Space = 0;

    private uint _lastSpace = store.Read(Space, Encode(Space)) is { } last ? Decode(last) : Space;

    public static ReadOnlySpan<byte> UnfinishedMark => [0];

    /// <summary>The space that a record of the catalogue describes; its own, for the counter.</summary>
    public static uint Decode(ReadOnlySpan<byte> key) => key.Length == sizeof(uint)
        ? BinaryPrimitives.ReadUInt32LittleEndian(key)
        : throw new EngineException(ErrorReason.DataDamaged, "The store's list of collections is malformed.");

    public static void Put(WriteBatch batch, CatalogueEntry entry) => batch.Put(Space, Encode(entry.Space), entry.Encode());

    /// <summary>Stores a shard's progress, for which even a full disk has room.</summary>
    public static void Note(WriteBatch batch, CatalogueEntry entry) => batch.Note(Space, Encode(entry.Space), entry.Encode());

    public static void PutCounter(WriteBatch batch, uint lastSpace) => batch.Put(Space, Encode(Space), Encode(lastSpace));

    /// <summary>Null for a space whose restore never finished.</summary>
    public CatalogueEntry? Read(uint space)
    {
        var bytes = store.Read(Space, Encode(space)) ?? throw new EngineException(
            ErrorReason.DataDamaged, $"The store holds points of collection number {space}, but not its settings.");
        _lastSpace = Math.Max(_lastSpace, space);
        return UnfinishedMark.SequenceEqual(bytes) ? null : CatalogueEntry.Decode(space, bytes);
    }

    /// <summary>Gives an entry the next free space.</summary>
    public CatalogueEntry Place(CatalogueEntry entry) => entry with { Space = checked(_lastSpace + 1) };

    public async Task AddAsync(CatalogueEntry draft)
    {
        using var batch = new WriteBatch();
        PutCounter(batch, draft.Space);
        Put(batch, draft);
        await store.CommitOrRefuseAsync(batch, () => _lastSpace = draft.Space);
    }

    /// <summary>
    /// Gives each entry a new space, which a start would drop until <see cref="ReplaceAsync"/> stores the entry.
    /// </summary>
    public async Task<CatalogueEntry[]> ReserveAsync(IEnumerable<CatalogueEntry> entries)
    {
        CatalogueEntry[] placed = [.. entries.Select((entry, i) => entry with { Space = checked(_lastSpace + 1 + (uint)i) })];
        var last = _lastSpace + (uint)placed.Length;
        using var batch = new WriteBatch();
        PutCounter(batch, last);
        foreach (var entry in placed) batch.Put(Space, Encode(entry.Space), UnfinishedMark);
        await store.CommitOrRefuseAsync(batch, () => _lastSpace = last);
        return placed;
    }

    public async Task ReplaceAsync(params IEnumerable<CatalogueEntry> entries)
    {
        using var batch = new WriteBatch();
        foreach (var entry in entries) Put(batch, entry);
        await store.CommitOrRefuseAsync(batch);
    }

    /// <summary>Removes the entries and all their points in one step.</summary>
    public async Task RemoveAsync(params IEnumerable<uint> spaces)
    {
        using var batch = new WriteBatch();
        foreach (var space in spaces)
        {
            batch.Delete(Space, Encode(space));
            batch.DropSpace(space);
        }
        await store.CommitOrRefuseAsync(batch);
    }

    private static byte[] Encode(uint space)
    {
        var bytes = new byte[sizeof(uint)];
        BinaryPrimitives.WriteUInt32LittleEndian(bytes, space);
        return bytes;
    }
}
