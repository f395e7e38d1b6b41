using System.Buffers.Binary;
using System.Security.Cryptography;
using AnnServer.Engine.Model;
using AnnServer.Storage;

namespace AnnServer.Engine.Persistence;

/// <summary>
/// Space 0 of the store. Under each collection's space number is its entry, and under 0 is the last number given out. The caller
/// makes one change at a time.
/// </summary>
internal sealed class Catalogue(DataStore store)
{
    public const uint Space = 0;

    private uint _lastSpace = store.Read(Space, Encode(Space)) is { } last ? Decode(last) : Space;

    /// <summary>The space that a record of the catalogue describes; its own, for the counter.</summary>
    public static uint Decode(ReadOnlySpan<byte> key) => BinaryPrimitives.ReadUInt32LittleEndian(key);

    public CatalogueEntry Read(uint space) => CatalogueEntry.Decode(
        space,
        store.Read(Space, Encode(space))
            ?? throw new EngineException(
                ErrorKind.DataLoss, $"The store holds points of collection number {space}, but not its settings."));

    public CatalogueEntry Draft(string name, CollectionSettings settings) => new(
        checked(_lastSpace + 1), name, settings,
        settings.Index?.Seed ?? BitConverter.ToUInt64(RandomNumberGenerator.GetBytes(sizeof(ulong))));

    public async Task AddAsync(CatalogueEntry draft)
    {
        using var batch = new WriteBatch();
        batch.Put(Space, Encode(Space), Encode(draft.Space));
        batch.Put(Space, Encode(draft.Space), draft.Encode());
        await store.CommitOrRefuseAsync(batch, () => _lastSpace = draft.Space);
    }

    public async Task ReplaceAsync(CatalogueEntry entry)
    {
        using var batch = new WriteBatch();
        batch.Put(Space, Encode(entry.Space), entry.Encode());
        await store.CommitOrRefuseAsync(batch);
    }

    /// <summary>Removes the entry and all its points in one step.</summary>
    public async Task RemoveAsync(CatalogueEntry entry)
    {
        using var batch = new WriteBatch();
        batch.Delete(Space, Encode(entry.Space));
        batch.DropSpace(entry.Space);
        await store.CommitOrRefuseAsync(batch);
    }

    private static byte[] Encode(uint space)
    {
        var bytes = new byte[sizeof(uint)];
        BinaryPrimitives.WriteUInt32LittleEndian(bytes, space);
        return bytes;
    }
}
