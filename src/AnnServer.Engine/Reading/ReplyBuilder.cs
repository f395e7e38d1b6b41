using System.Text;
using AnnServer.Engine.Model;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Search;

namespace AnnServer.Engine.Reading;

/// <summary>Reads the points of one reply, and refuses a reply that would be too large before allocating it.</summary>
internal sealed class ReplyBuilder(ReadView view, Parts parts, Limits limits)
{
    private long _bytes;

    /// <summary>Counts the data, if its size is known before any query runs.</summary>
    public void Expect(long pointCount)
    {
        if (parts.HasFlag(Parts.Data)) Spend(pointCount * (view.Snapshot.Space.PointBytes ?? 0));
        // Each point is paid for as it is read. This only refuses early what would be refused then.
        Allowance.Borrow(pointCount * ReplyCost.PerPoint + _bytes * ReplyCost.PerByte).Dispose();
    }

    public Point Read(int row)
    {
        Spend(view.Rows.Id(row).Count + (parts.HasFlag(Parts.Metadata) ? view.Rows.Metadata(row).Count : 0));
        if (parts.HasFlag(Parts.Data) && view.Snapshot.Space.PointBytes is null) Spend(view.Stored(row).Length);
        return view.Read(row, parts);
    }

    public Hit[] Read(ReadOnlySpan<Neighbour> neighbours)
    {
        if (parts == Parts.None) return ReadIds(neighbours);
        var hits = new Hit[neighbours.Length];
        for (var i = 0; i < hits.Length; i++) hits[i] = new Hit(Read(neighbours[i].Row), neighbours[i].Distance);
        return hits;
    }

    public static void CheckSize(long bytes, Limits limits)
    {
        if (bytes > limits.MaxReplyBytes) throw TooLarge(bytes, limits);
    }

    private static EngineException TooLarge(long bytes, Limits limits) => EngineException.Invalid(
        $"The reply would take at least {bytes} bytes; the limit is {limits.MaxReplyBytes}. "
        + "Ask for fewer points, or fewer parts of them.");

    /// <summary>Pays for all the hits at once. That first loop is short, so its cache misses overlap.</summary>
    private Hit[] ReadIds(ReadOnlySpan<Neighbour> neighbours)
    {
        var rows = view.Rows;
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
