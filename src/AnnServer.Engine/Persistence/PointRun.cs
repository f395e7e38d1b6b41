using System.Buffers;
using System.Text;
using AnnServer.Engine.Metadata;
using AnnServer.Engine.Model;
using AnnServer.Engine.Reading;
using AnnServer.Engine.Rows;
using AnnServer.Engine.Writing;

namespace AnnServer.Engine.Persistence;

/// <summary>
/// Points as they travel in a backup and in a cluster: each record's key, data and metadata, all behind their lengths. A point
/// is its main record or, if it has none, its metadata record, and then its named vectors in order.
/// </summary>
internal static class PointRun
{
    /// <summary>A run that is read from a collection ends with the point that takes it past this.</summary>
    private const int RunBytes = 512 << 10;

    public static void Write(
        IBufferWriter<byte> run, ReadOnlySpan<byte> key, ReadOnlySpan<byte> data, ReadOnlySpan<byte> metadata)
    {
        var size = Varint.FramedSize(key.Length) + Varint.FramedSize(data.Length) + Varint.FramedSize(metadata.Length);
        var room = run.GetSpan(size);
        var position = 0;
        Varint.WriteFramed(room, ref position, key);
        Varint.WriteFramed(room, ref position, data);
        Varint.WriteFramed(room, ref position, metadata);
        run.Advance(size);
    }

    /// <param name="point">Of an upsert, so that none of its vectors is a stored one.</param>
    public static void Write(IBufferWriter<byte> run, CatalogueEntry entry, PointDraft point)
    {
        if (entry.Unnamed is null || !point.Vectors[0].IsPresent) WriteBare(run, point.Id, point.Metadata);
        foreach (var vector in entry.Vectors)
        {
            if (point.Vectors[vector.Place] is { IsPresent: true } draft)
                WriteVector(run, vector, point.Id, draft.Data.Stored, point.Metadata);
        }
    }

    /// <summary>Lazy. Each run is valid until the next is asked for.</summary>
    /// <exception cref="Lsh.StaleSnapshotException"/>
    public static IEnumerable<ReadOnlyMemory<byte>> ReadAll(
        CollectionSnapshot snapshot, Filter? filter, CancellationToken cancellation)
    {
        var run = new ArrayBufferWriter<byte>();
        using var matches = snapshot.Select(filter, cancellation);
        foreach (var row in matches.Rows())
        {
            WriteRow(run, snapshot, row);
            if (run.WrittenCount < RunBytes) continue;
            yield return run.WrittenMemory;
            cancellation.ThrowIfCancellationRequested();
            run.ResetWrittenCount();
        }
        if (run.WrittenCount > 0) yield return run.WrittenMemory;
    }

    /// <summary>Checks each record, and returns how many points there are.</summary>
    /// <exception cref="InvalidDataException">Its message completes a sentence about what held the run.</exception>
    public static int Visit(CatalogueEntry entry, ReadOnlySpan<byte> run, Action<PointRecord>? visit)
    {
        var count = 0;
        PointRecord previous = default;
        while (!run.IsEmpty)
        {
            if (!StoredPoint.TryTakeFramed(ref run, out var key) || !StoredPoint.TryTakeFramed(ref run, out var data)
                || !StoredPoint.TryTakeFramed(ref run, out var metadata)
                || !PointRecord.TryCreate(entry, key, data, metadata, out var record)
                || !(record.IsFirst || Follows(record, previous)))
            {
                throw new InvalidDataException("holds a malformed point");
            }
            visit?.Invoke(record);
            count += record.IsFirst ? 1 : 0;
            previous = record;
        }
        return count;
    }

    /// <inheritdoc cref="Visit" path="/exception"/>
    public static List<Point> Decode(CatalogueEntry entry, ReadOnlySpan<byte> run)
    {
        List<Point> points = [];
        Visit(entry, run, record =>
        {
            var data = record.Vector?.Codec.Decode(record.Data);
            if (!record.IsFirst)
            {
                points[^1] = points[^1] with { Vectors = [.. points[^1].Vectors, new(record.Vector!.Name, data)] };
                return;
            }
            var metadata = record.Metadata.ToArray();
            var fields = MetadataReader.Decode(metadata);
            if (RepeatsKey(fields)) throw new InvalidDataException("holds a point that repeats a key of its metadata");
            points.Add(new(Encoding.UTF8.GetString(record.Id), data, fields) { ExpiresAt = MetadataReader.ExpiryOf(metadata) });
        });
        return points;
    }

    private static bool Follows(PointRecord named, PointRecord previous) =>
        named.Id.SequenceEqual(previous.Id) && named.Vector!.Number > (previous.Vector?.Number ?? 0);

    private static bool RepeatsKey(IReadOnlyList<Field> fields) =>
        (fields.Count > 1 && fields.DistinctBy(field => field.Key).Count() < fields.Count)
        || fields.Any(field => RepeatsKeyWithin(field.Value));

    private static bool RepeatsKeyWithin(Value value) =>
        value.Kind == ValueKind.Object
            ? RepeatsKey(value.Fields)
            : value.Kind == ValueKind.List && value.List.Any(RepeatsKeyWithin);

    private static void WriteRow(IBufferWriter<byte> run, CollectionSnapshot snapshot, int row)
    {
        var id = snapshot.Rows.Id(row);
        var metadata = snapshot.Rows.Metadata(row);
        if (snapshot.Entry.Unnamed is not { } unnamed || !snapshot.Of(unnamed).IsIn(row)) WriteBare(run, id, metadata);
        foreach (var vector in snapshot.Entry.Vectors)
        {
            var column = snapshot.Of(vector);
            if (column.IsIn(row)) WriteVector(run, vector, id, column.Stored(column.SlotOf(row)), metadata);
        }
    }

    private static void WriteBare(IBufferWriter<byte> run, ReadOnlySpan<byte> id, ReadOnlySpan<byte> metadata) =>
        Write(run, RecordKey.Of(id, RecordKey.Metadata), [], metadata);

    private static void WriteVector(
        IBufferWriter<byte> run, VectorDefinition vector, ReadOnlySpan<byte> id, ReadOnlySpan<byte> data,
        ReadOnlySpan<byte> metadata)
    {
        if (vector.IsNamed) Write(run, RecordKey.Of(id, vector.Number), data, []);
        else Write(run, id, data, metadata);
    }
}
