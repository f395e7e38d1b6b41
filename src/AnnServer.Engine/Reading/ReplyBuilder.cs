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

    public Hit Read(Neighbour neighbour) => new(Read(neighbour.Row), neighbour.Distance);

    public static void CheckSize(long bytes, Limits limits)
    {
        if (bytes <= limits.MaxReplyBytes) return;
        throw EngineException.Invalid(
            $"The reply would take at least {bytes} bytes; the limit is {limits.MaxReplyBytes}. "
            + "Ask for fewer points, or fewer parts of them.");
    }

    private void Spend(long bytes) => CheckSize(_bytes += bytes, limits);
}
