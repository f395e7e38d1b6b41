using System.Runtime.InteropServices;
using AnnServer.Engine.Rows;
using AnnServer.Lsh;
using AnnServer.Storage;

namespace AnnServer.Engine.Persistence;

/// <summary>
/// Reads a slot's unnamed vector from the store, by its point's id. The store has only an id's latest vector, and has it before
/// the row table does, so a 64-bit checksum for each slot tells whether what is there is still that slot's.
/// </summary>
internal sealed class StoredVectors(DataStore store, CatalogueEntry entry, SlotMap slots, VectorPins pins) : IVectorArchive
{
    // A visit reads every collection's records, so up to this many slots are read one by one.
    private const int MaxSlotsReadSingly = 1 << 14;

    private readonly PagedList<ulong> _checksums = new();
    private readonly PagedList<bool> _isRemoved = new();

    public SlotMap Slots => slots;

    public int Dimension { get; } = entry.Unnamed!.Space.Dimension;

    public long MemoryBytes => _checksums.MemoryBytes + _isRemoved.MemoryBytes;

    /// <summary>The writer calls this for each slot, in order.</summary>
    public void Append(ReadOnlySpan<float> vector)
    {
        _checksums.Add(Checksum(vector));
        _isRemoved.Add(false);
    }

    public void Remove(int slot) => _isRemoved[slot] = true;

    public bool TryRead(int row, Span<float> vector) => TryReadStored(row, vector) || pins.TryRead(this, row, vector);

    public bool TryReadStored(int slot, Span<float> vector) =>
        store.TryRead(entry.Space, slots.IdOf(slot), ref vector, CopyVector) && Checksum(vector) == _checksums[slot];

    public void ReadAll(int rowCount, VectorVisitor visit, CancellationToken cancellation)
    {
        if (rowCount > MaxSlotsReadSingly)
        {
            store.Visit(entry.Space, VisitRecord, cancellation);
            return;
        }
        var buffer = new float[Dimension];
        for (var slot = 0; slot < rowCount; slot++)
        {
            cancellation.ThrowIfCancellationRequested();
            if (!_isRemoved[slot] && TryReadStored(slot, buffer)) visit(slot, buffer);
        }

        void VisitRecord(uint space, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
        {
            if (RecordKey.PartOf(key) != RecordKey.Main) return;
            var vector = VectorOf(value, Dimension);
            var slot = slots.Find(key, rowCount);
            if (slot != SlotMap.None && !_isRemoved[slot] && Checksum(vector) == _checksums[slot]) visit(slot, vector);
        }
    }

    private static void CopyVector(ReadOnlySpan<byte> value, ref Span<float> vector) =>
        VectorOf(value, vector.Length).CopyTo(vector);

    private static ReadOnlySpan<float> VectorOf(ReadOnlySpan<byte> value, int dimension) =>
        MemoryMarshal.Cast<byte, float>(value[..(dimension * sizeof(float))]);

    private static ulong Checksum(ReadOnlySpan<float> vector) => SecretHash.Of(MemoryMarshal.AsBytes(vector));
}
