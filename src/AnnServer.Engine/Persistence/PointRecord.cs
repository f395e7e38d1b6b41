using System.Text.Unicode;
using AnnServer.Engine.Rows;
using AnnServer.Storage;

namespace AnnServer.Engine.Persistence;

/// <summary>
/// One stored part of a point; see <see cref="RecordKey"/>. The main record's value is its data as <see cref="DataCodec"/> writes
/// it, behind its length unless the collection fixes that, and then its metadata. A named vector's is its data. A metadata
/// record's is one byte that says whether the point lacks a main record, and then the metadata.
/// </summary>
internal readonly ref struct PointRecord
{
    public ReadOnlySpan<byte> Id { get; private init; }

    /// <summary>Null in a metadata record.</summary>
    public VectorDefinition? Vector { get; private init; }

    public ReadOnlySpan<byte> Data { get; private init; }

    /// <summary>Empty in a named vector's record.</summary>
    public ReadOnlySpan<byte> Metadata { get; private init; }

    /// <summary>Of each point's records, exactly one is the first.</summary>
    public bool IsFirst { get; private init; }

    /// <summary>Reads a record of the store. False if it is malformed.</summary>
    public static bool TryParse(CatalogueEntry entry, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, out PointRecord record)
    {
        record = default;
        switch (RecordKey.PartOf(key))
        {
            case RecordKey.Main when entry.Unnamed?.Space.PointBytes is { } length:
                return value.Length >= length && TryCreate(entry, key, value[..length], value[length..], out record);
            case RecordKey.Main:
                return StoredPoint.TryTakeFramed(ref value, out var data) && TryCreate(entry, key, data, value, out record);
            case RecordKey.Metadata:
                if (value is not [0 or 1, ..] || !TryCreate(entry, key, [], value[1..], out record)) return false;
                record = record with { IsFirst = value[0] == 1 };
                return true;
            default:
                return TryCreate(entry, key, value, [], out record);
        }
    }

    /// <summary>False if the parts are malformed, or do not belong under that key.</summary>
    public static bool TryCreate(
        CatalogueEntry entry, ReadOnlySpan<byte> key, ReadOnlySpan<byte> data, ReadOnlySpan<byte> metadata,
        out PointRecord record)
    {
        var part = RecordKey.PartOf(key);
        var vector = part switch
        {
            RecordKey.Main => entry.Unnamed,
            RecordKey.Metadata => null,
            _ => entry.Vectors.ElementAtOrDefault(entry.Unnamed is null ? part - 1 : part),
        };
        var isFirst = part <= RecordKey.Metadata;
        record = new() { Id = RecordKey.IdOf(key), Vector = vector, Data = data, Metadata = metadata, IsFirst = isFirst };
        var hasSoundData = part == RecordKey.Metadata ? data.IsEmpty : vector is not null && StoredPoint.IsData(vector, data);
        var hasSoundMetadata = isFirst ? StoredPoint.IsMetadata(metadata) : metadata.IsEmpty;
        return !record.Id.IsEmpty && Utf8.IsValid(record.Id) && hasSoundData && hasSoundMetadata;
    }

    public static void PutMain(
        WriteBatch batch, CatalogueEntry entry, ReadOnlySpan<byte> id, ReadOnlySpan<byte> data, ReadOnlySpan<byte> metadata)
    {
        var start = entry.Unnamed!.Space.PointBytes is null ? Varint.SizeOf(data.Length) : 0;
        var value = batch.Put(entry.Space, id, start + data.Length + metadata.Length);
        var position = 0;
        if (start > 0) Varint.Write(value, ref position, data.Length);
        data.CopyTo(value[start..]);
        metadata.CopyTo(value[(start + data.Length)..]);
    }

    public static void PutMetadata(
        WriteBatch batch, CatalogueEntry entry, ReadOnlySpan<byte> id, ReadOnlySpan<byte> metadata, bool lacksMain)
    {
        var value = batch.Put(entry.Space, RecordKey.Of(id, RecordKey.Metadata), 1 + metadata.Length);
        value[0] = lacksMain ? (byte)1 : (byte)0;
        metadata.CopyTo(value[1..]);
    }
}
