using AnnServer.Engine.Model;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Search;

namespace AnnServer.Engine.Reading;

/// <summary>Reads the points of one reply, and refuses a reply that would be too large before allocating it.</summary>
internal sealed class ReplyBuilder(ReadView view, Parts parts, Limits limits)
{
    // Memory, as objects of the engine's and of protobuf's, and then encoded: for a point, for a value, and for each byte.
    private const int PointCost = 400, ValueCost = 200, ByteCost = 4;

    private readonly Allowance? _allowance = Allowance.Current;
    private long _bytes;

    /// <summary>Counts the data, if its size is known before any query runs.</summary>
    public void Expect(long pointCount)
    {
        if (parts.HasFlag(Parts.Data)) Spend(pointCount * (view.Snapshot.Space.PointBytes ?? 0));
        _allowance?.Take(pointCount * PointCost);
    }

    public Point Read(int row)
    {
        Spend(view.Rows.Id(row).Count + (parts.HasFlag(Parts.Metadata) ? view.Rows.Metadata(row).Count : 0));
        if (parts.HasFlag(Parts.Data) && view.Snapshot.Space.PointBytes is null) Spend(view.Stored(row).Length);
        var point = view.Read(row, parts);
        if (point.Metadata.Count > 0) _allowance?.Take(ValueCost * point.Metadata.Sum(field => 1 + CountValues(field.Value)));
        return point;
    }

    public Hit Read(Neighbour neighbour) => new(Read(neighbour.Row), neighbour.Distance);

    private static long CountValues(Value value) => 1 + (value.Kind == ValueKind.List ? value.List.Sum(CountValues) : 0);

    private void Spend(long bytes)
    {
        if ((_bytes += bytes) > limits.MaxReplyBytes)
        {
            throw EngineException.Invalid(
                $"The reply would take at least {_bytes} bytes; the limit is {limits.MaxReplyBytes}. "
                + "Ask for fewer points, or fewer parts of them.");
        }

        _allowance?.Take(bytes * ByteCost);
    }
}
