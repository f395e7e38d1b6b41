using System.Buffers;
using System.Text;
using AnnServer.Engine.Metadata;
using AnnServer.Engine.Model;
using AnnServer.Engine.Reading;
using AnnServer.Engine.Rows;

namespace AnnServer.Engine.Persistence;

internal delegate void StoredPointVisitor(ReadOnlySpan<byte> id, ReadOnlySpan<byte> data, ReadOnlySpan<byte> metadata);

/// <summary>
/// Points as they travel in a backup and in a cluster: each one's id, data and metadata as stored, all behind their lengths.
/// </summary>
internal static class PointRun
{
    /// <summary>A run that is read from a collection ends with the point that takes it past this.</summary>
    private const int RunBytes = 512 << 10;

    public static void Write(IBufferWriter<byte> run, ReadOnlySpan<byte> id, ReadOnlySpan<byte> data, ReadOnlySpan<byte> metadata)
    {
        var size = Varint.FramedSize(id.Length) + Varint.FramedSize(data.Length) + Varint.FramedSize(metadata.Length);
        var room = run.GetSpan(size);
        var position = 0;
        Varint.WriteFramed(room, ref position, id);
        Varint.WriteFramed(room, ref position, data);
        Varint.WriteFramed(room, ref position, metadata);
        run.Advance(size);
    }

    /// <summary>Lazy. Each run is valid until the next is asked for.</summary>
    /// <exception cref="Lsh.StaleSnapshotException"/>
    public static IEnumerable<ReadOnlyMemory<byte>> ReadAll(
        CollectionSnapshot snapshot, Filter? filter, CancellationToken cancellation)
    {
        var run = new ArrayBufferWriter<byte>();
        using var matches = snapshot.Select(filter, out _, cancellation);
        foreach (var row in matches.Rows())
        {
            Write(run, snapshot.Rows.Id(row), snapshot.Stored(row), snapshot.Rows.Metadata(row));
            if (run.WrittenCount < RunBytes) continue;
            yield return run.WrittenMemory;
            cancellation.ThrowIfCancellationRequested();
            run.ResetWrittenCount();
        }
        if (run.WrittenCount > 0) yield return run.WrittenMemory;
    }

    /// <summary>Checks each point, and returns how many there are.</summary>
    /// <exception cref="InvalidDataException">Its message completes a sentence about what held the run.</exception>
    public static int Visit(CatalogueEntry entry, ReadOnlySpan<byte> run, StoredPointVisitor? visit)
    {
        var count = 0;
        for (; !run.IsEmpty; count++)
        {
            if (!StoredPoint.TryTakeFramed(ref run, out var id) || !StoredPoint.TryTakeFramed(ref run, out var data)
                || !StoredPoint.TryTakeFramed(ref run, out var metadata) || !StoredPoint.IsWellFormed(entry, id, data, metadata))
            {
                throw new InvalidDataException("holds a malformed point");
            }
            visit?.Invoke(id, data, metadata);
        }
        return count;
    }

    /// <inheritdoc cref="Visit" path="/exception"/>
    public static List<Point> Decode(CatalogueEntry entry, ReadOnlySpan<byte> run)
    {
        List<Point> points = [];
        Visit(entry, run, (id, data, metadata) =>
        {
            var fields = MetadataReader.Decode(metadata.ToArray());
            if (fields.Count > 1 && fields.DistinctBy(field => field.Key).Count() < fields.Count)
                throw new InvalidDataException("holds a point that repeats a key of its metadata");
            points.Add(new Point(Encoding.UTF8.GetString(id), entry.Codec.Decode(data), fields));
        });
        return points;
    }
}
