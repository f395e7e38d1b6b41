using System.Runtime.InteropServices;
using AnnServer.Engine.Rows;
using AnnServer.Lsh;
using AnnServer.Storage;

namespace AnnServer.Engine.Persistence;

/// <summary>
/// Reads a row's vector from the store, by the row's id. The store has only an id's latest vector, and has it before the row
/// table does, so a 64-bit checksum for each row tells whether what is there is still that row's.
/// </summary>
internal sealed class StoredVectors(DataStore store, CatalogueEntry entry, RowTable rows, VectorPins pins) : IVectorArchive
{
    // A visit reads every collection's records, so up to this many rows are read one by one.
    private const int MaxRowsReadSingly = 1 << 14;

    private readonly PagedList<ulong> _checksums = new();

    public RowTable Rows => rows;

    public int Dimension => entry.PointSpace.Dimension;

    public long MemoryBytes => _checksums.MemoryBytes;

    /// <summary>The writer calls this for each row, in order.</summary>
    public void Append(ReadOnlySpan<float> vector) => _checksums.Add(Checksum(vector));

    public bool TryRead(int row, Span<float> vector) => TryReadStored(row, vector) || pins.TryRead(this, row, vector);

    public bool TryReadStored(int row, Span<float> vector) =>
        store.TryRead(entry.Space, rows.Id(row), ref vector, CopyVector) && Checksum(vector) == _checksums[row];

    public void ReadAll(int rowCount, VectorVisitor visit, CancellationToken cancellation)
    {
        if (rowCount > MaxRowsReadSingly)
        {
            store.Visit(entry.Space, VisitRecord, cancellation);
            return;
        }
        var buffer = new float[Dimension];
        for (var row = 0; row < rowCount; row++)
        {
            cancellation.ThrowIfCancellationRequested();
            if (!rows.IsRemoved(row) && TryReadStored(row, buffer)) visit(row, buffer);
        }

        void VisitRecord(uint space, ReadOnlySpan<byte> id, ReadOnlySpan<byte> value)
        {
            var vector = VectorOf(value, Dimension);
            var row = rows.Find(id, rowCount);
            if (row != RowTable.NoRow && !rows.IsRemoved(row) && Checksum(vector) == _checksums[row]) visit(row, vector);
        }
    }

    private static void CopyVector(ReadOnlySpan<byte> value, ref Span<float> vector) =>
        VectorOf(value, vector.Length).CopyTo(vector);

    private static ReadOnlySpan<float> VectorOf(ReadOnlySpan<byte> value, int dimension) =>
        MemoryMarshal.Cast<byte, float>(new PointRecord(value, dimension * sizeof(float)).Data);

    private static ulong Checksum(ReadOnlySpan<float> vector) => SecretHash.Of(MemoryMarshal.AsBytes(vector));
}
