using AnnServer.Engine.Filtering;
using AnnServer.Engine.Model;
using AnnServer.Engine.Ordering;

namespace AnnServer.Engine.Reading;

/// <summary>Reads one page of a validated scroll.</summary>
internal static class Scroller
{
    public static ScrollPage Read(
        CollectionSnapshot snapshot, ScrollRequest request, int limit, Limits limits, CancellationToken cancellation)
    {
        var keys = new RowKeys(snapshot.Rows, request.OrderBy, request.IsDescending);
        OrderKey? start = request.Start is { } position ? OrderKey.Of(position) : null;
        using var matches = (request.Filter ?? snapshot.Visible) is null ? null : snapshot.Select(request.Filter, cancellation);

        // Walking the whole order meets a match once in so many rows. With few matches, it is cheaper to sort just those.
        var isSparse = matches is not null && (long)matches.Count * matches.Count <= (long)limit * snapshot.RowCount;
        var ordered = isSparse
            ? Sort(matches!, start, keys)
            : snapshot.Orders.For(keys).From(start, snapshot.RowCount, keys, cancellation).Where(IsWanted);
        int[] rows = [.. ordered.Take(limit + 1)];

        var reply = new ReplyBuilder(snapshot, request.Include, limits);
        reply.Expect(Math.Min(limit, rows.Length));
        ScrolledPoint[] points = [.. rows.Take(limit).Select(row => new ScrolledPoint(reply.Read(row), ValueOf(row)))];
        return new(points, rows.Length > limit ? new(snapshot.Read(rows[^1], Parts.None).Id, ValueOf(rows[^1])) : null);

        Value? ValueOf(int row) => keys.ValueOf(row, out _)?.Decode();

        bool IsWanted(int row)
        {
            cancellation.ThrowIfCancellationRequested();
            return snapshot.IsLive(row) && (matches?.Contains(row) ?? true);
        }
    }

    private static IEnumerable<int> Sort(Matches matches, OrderKey? start, RowKeys keys) => matches.Rows()
        .Select(row => (Row: row, Key: keys.Of(row)))
        .Where(placed => placed.Key is { } key && (start is null || keys.Comparer.Compare(key, start.Value) >= 0))
        .OrderBy(placed => placed.Key!.Value, keys.Comparer)
        .Select(placed => placed.Row);
}
