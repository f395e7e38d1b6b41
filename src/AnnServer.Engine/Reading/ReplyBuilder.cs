using System.Text;
using AnnServer.Engine.Metadata;
using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Search;

namespace AnnServer.Engine.Reading;

/// <summary>Reads the points of one reply, and refuses a reply that would be too large before allocating it.</summary>
internal sealed class ReplyBuilder(CollectionSnapshot snapshot, Parts parts, Limits limits)
{
    private long _bytes;

    /// <summary>Counts the data, if its size is known before any query runs.</summary>
    public void Expect(long pointCount)
    {
        if (parts.HasFlag(Parts.Data)) Spend(pointCount * (snapshot.Index.Space.PointBytes ?? 0));
        // Each point is paid for as it is read. This only refuses early what would be refused then.
        Allowance.Borrow(pointCount * ReplyCost.PerPoint + _bytes * ReplyCost.PerByte).Dispose();
    }

    public Point Read(int row)
    {
        Spend(snapshot.Rows.Id(row).Count + (parts.HasFlag(Parts.Metadata) ? snapshot.Rows.Metadata(row).Count : 0));
        if (parts.HasFlag(Parts.Data) && snapshot.Index.Space.PointBytes is null) Spend(snapshot.Stored(row).Length);
        return snapshot.Read(row, parts);
    }

    public Hit[] Read(ReadOnlySpan<Neighbour> neighbours)
    {
        if (parts == Parts.None) return ReadIds(neighbours);
        var hits = new Hit[neighbours.Length];
        for (var i = 0; i < hits.Length; i++) hits[i] = new Hit(Read(neighbours[i].Row), neighbours[i].Distance);
        return hits;
    }

    /// <summary>Holds a reply that was merged from several shards to the limit that each of its parts has met.</summary>
    public static void CheckSize(IEnumerable<Point> points, Limits limits) => CheckSize(
        points.Sum(point => Encoding.UTF8.GetByteCount(point.Id) + MetadataWriter.SizeOf(point.Metadata) + SizeOf(point.Data)),
        limits);

    private static long SizeOf(Data? data) => data switch
    {
        Data.Dense dense => dense.Values.Length * sizeof(float),
        Data.Sparse sparse => sparse.Values.Length * (sizeof(uint) + sizeof(float)),
        Data.Tokens tokens => DataCodec.SizeOf(tokens.Names),
        Data.Bits bits => bits.Packed.Length,
        Data.Text text => Encoding.UTF8.GetByteCount(text.Value),
        _ => 0,
    };

    private static void CheckSize(long bytes, Limits limits)
    {
        if (bytes > limits.MaxReplyBytes) throw TooLarge(bytes, limits);
    }

    private static EngineException TooLarge(long bytes, Limits limits) => new(
        ErrorReason.ReplyTooLarge,
        $"The reply would take at least {bytes} bytes; the limit is {limits.MaxReplyBytes}. "
        + "Ask for fewer points, or fewer parts of them.");

    /// <summary>Pays for all the hits at once. That first loop is short, so its cache misses overlap.</summary>
    private Hit[] ReadIds(ReadOnlySpan<Neighbour> neighbours)
    {
        var rows = snapshot.Rows;
        var before = _bytes;
        foreach (var neighbour in neighbours) Spend(rows.Id(neighbour.Row).Count);
        Allowance.Current?.Take(neighbours.Length * ReplyCost.PerPoint + (_bytes - before) * ReplyCost.PerByte);

        var hits = new Hit[neighbours.Length];
        for (var i = 0; i < hits.Length; i++)
            hits[i] = new Hit(new Point(Encoding.UTF8.GetString(rows.Id(neighbours[i].Row)), null, []), neighbours[i].Distance);
        return hits;
    }

    private void Spend(long bytes) => CheckSize(_bytes += bytes, limits);
}
