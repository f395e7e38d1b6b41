using AnnServer.Engine.Rows;
using AnnServer.Storage;

namespace AnnServer.Engine.Persistence;

/// <summary>
/// A stored point. Its key is its id in UTF-8. Its value is its data as <see cref="DataCodec"/> writes it, behind its length
/// unless the collection fixes that, and then its metadata.
/// </summary>
internal readonly ref struct PointRecord
{
    public PointRecord(ReadOnlySpan<byte> value, int? fixedBytes)
    {
        var start = 0;
        var length = fixedBytes ?? Varint.Read(value, ref start);
        Data = value.Slice(start, length);
        Metadata = value[(start + length)..];
    }

    public ReadOnlySpan<byte> Data { get; }

    public ReadOnlySpan<byte> Metadata { get; }

    public static void Put(
        WriteBatch batch, CatalogueEntry entry, ReadOnlySpan<byte> id, ReadOnlySpan<byte> data, ReadOnlySpan<byte> metadata)
    {
        var start = entry.PointSpace.PointBytes is null ? Varint.SizeOf(data.Length) : 0;
        var value = batch.Put(entry.Space, id, start + data.Length + metadata.Length);
        var position = 0;
        if (start > 0) Varint.Write(value, ref position, data.Length);
        data.CopyTo(value[start..]);
        metadata.CopyTo(value[(start + data.Length)..]);
    }
}
