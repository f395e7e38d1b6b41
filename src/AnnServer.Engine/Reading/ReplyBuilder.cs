using System.Text;
using AnnServer.Engine.Metadata;
using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Search;

namespace AnnServer.Engine.Reading;

/// <summary>Reads the points of one reply, and refuses a reply that would be too large before allocating it.</summary>
internal sealed class ReplyBuilder(CollectionSnapshot snapshot, PartChoice choice, Limits limits)
{
    private long _bytes;

    /// <summary>Refuses at once a reply whose data is known to be too large before any query runs.</summary>
    public void Expect(long pointCount)
    {
        var isSizeKnown = snapshot.Entry.Settings.Vectors.IsEmpty && choice.HasVector("");
        var bytes = isSizeKnown ? pointCount * (snapshot.Entry.Unnamed!.Space.PointBytes ?? 0) : 0;
        CheckSize(bytes, limits);

        // Each point is paid for as it is read. This only refuses early what would be refused then.
        Allowance.Borrow(pointCount * ReplyCost.PerPoint + bytes * ReplyCost.PerByte).Dispose();
    }

    public Point Read(int row)
    {
        var point = snapshot.Read(row, choice);
        Spend(SizeOf(point));
        return point;
    }

    /// <param name="neighbours">Slots of that column.</param>
    public Hit[] Read(ColumnSnapshot column, ReadOnlySpan<Neighbour> neighbours)
    {
        if (choice.Parts == Parts.None) return ReadIds(column, neighbours);
        var hits = new Hit[neighbours.Length];
        for (var i = 0; i < hits.Length; i++) hits[i] = new Hit(Read(column.RowOf(neighbours[i].Row)), neighbours[i].Distance);
        return hits;
    }

    /// <summary>Holds a reply that was merged from several shards to the limit that each of its parts has met.</summary>
    public static void CheckSize(IEnumerable<Point> points, Limits limits) => CheckSize(points.Sum(SizeOf), limits);

    private static long SizeOf(Point point) =>
        Encoding.UTF8.GetByteCount(point.Id) + MetadataWriter.SizeOf(point.Metadata, point.ExpiresAt)
        + SizeOf(point.Data) + point.Vectors.Sum(vector => SizeOf(vector.Data));

    private static long SizeOf(Data? data) => data switch
    {
        Data.Dense dense => dense.Values.Length * sizeof(float),
        Data.Sparse sparse => sparse.Values.Length * (sizeof(uint) + sizeof(float)),
        Data.Tokens tokens => DataCodec.SizeOf(tokens.Names),
        Data.Bits bits => bits.Packed.Length,
        Data.Text text => Encoding.UTF8.GetByteCount(text.Value),
        _ => 0,
    };

    public static void CheckSize(long bytes, Limits limits)
    {
        if (bytes > limits.MaxReplyBytes) throw TooLarge(bytes, limits);
    }

    private static EngineException TooLarge(long bytes, Limits limits) => new(
        ErrorReason.ReplyTooLarge,
        $"The reply would take at least {bytes} bytes; the limit is {limits.MaxReplyBytes}. "
        + "Ask for fewer points, or fewer parts of them.");

    /// <summary>Pays for all the hits at once. That first loop is short, so its cache misses overlap.</summary>
    private Hit[] ReadIds(ColumnSnapshot column, ReadOnlySpan<Neighbour> neighbours)
    {
        var before = _bytes;
        foreach (var neighbour in neighbours) Spend(column.IdOf(neighbour.Row).Count);
        Allowance.Current?.Take(neighbours.Length * ReplyCost.PerPoint + (_bytes - before) * ReplyCost.PerByte);

        var hits = new Hit[neighbours.Length];
        for (var i = 0; i < hits.Length; i++)
            hits[i] = new(new Point(Encoding.UTF8.GetString(column.IdOf(neighbours[i].Row)), null, []), neighbours[i].Distance);
        return hits;
    }

    private void Spend(long bytes) => CheckSize(_bytes += bytes, limits);
}
