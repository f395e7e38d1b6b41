using AnnServer.Engine.Metadata;
using AnnServer.Engine.Model;
using AnnServer.Engine.Ordering;
using AnnServer.Qdrant.Mapping;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Qdrant.Reading;

/// <summary>Points in the order of a number or a time in their payloads.</summary>
internal static class Ordering
{
    /// <param name="repeats">Whether a point with several values comes once for each, or only at the first.</param>
    public static async Task<(Point Point, Q.OrderValue Value)[]> ReadAsync(
        CollectionView view, Q.OrderBy order, Filter? filter, ulong limit, PartChoice include, bool repeats)
    {
        var path = PayloadPath.Parse(order.Key);
        var type = view.Schema.IndexOn(path) switch
        {
            { Params.IntegerIndexParams: { HasRange: true, Range: false } } => null,
            var index => index?.DataType,
        };
        if (type is not (Q.PayloadSchemaType.Integer or Q.PayloadSchemaType.Float or Q.PayloadSchemaType.Datetime))
            throw Refusals.Wrong($"order_by needs an integer, float or datetime index on {UserText.Quote(order.Key)}.");
        var request = new ScrollRequest
        {
            Filter = Filter.Both(filter, path.Strictly(Logic.Holds(path.Key, type.Value))),
            OrderBy = path.Key,
            IsDescending = order.Direction == Q.Direction.Desc,
            Start = StartOf(order.StartFrom, type == Q.PayloadSchemaType.Datetime) is { } start ? new(Id: "", start) : null,
            Include = include,
        };
        var page = await view.ScrollAsync(request, limit);
        var all = await WithEveryValueAsync(view, request, page, type == Q.PayloadSchemaType.Datetime);
        if (!repeats) all = all.DistinctBy(one => one.Point.Id);
        var isFloat = type == Q.PayloadSchemaType.Float;
        return [.. all.Take(int.CreateSaturating(limit)).Select(one => (one.Point, ToOrderValue(one.Value!.Value, isFloat)))];
    }

    /// <summary>The engine places a point by its first value. This adds the other values that lie in the page's span.</summary>
    private static async Task<IEnumerable<ScrolledPoint>> WithEveryValueAsync(
        CollectionView view, ScrollRequest request, ScrollPage page, bool isTime)
    {
        var key = request.OrderBy!;
        var start = request.Start?.Value;
        var end = page.Next?.Value;
        var span = request.IsDescending ? new Filter.Between(key, Gte: end, Lte: start) : new(key, Gte: start, Lte: end);
        var inSpan = (start ?? end) is null ? Logic.Always : isTime ? new Filter.During(span) : span;
        var withSeveral = new ScrollRequest
        {
            Filter = Logic.All(request.Filter!, inSpan, new Filter.ValueCount(key, Min: 2, Max: null)),
            Include = request.Include with { Parts = request.Include.Parts | Parts.Metadata, MetadataKeys = null },
        };
        var several = (await view.ScrollAsync(withSeveral, ulong.MaxValue)).Points.Select(one => one.Point).ToList();
        if (several.Count == 0) return page.Points;

        var path = KeyPath.Parse(key);
        var order = OrderKey.ComparerFor(request.IsDescending);
        var places = several.SelectMany(point => path.ScalarsIn(point.Metadata).Select(value => value.Decode())
            .Where(IsOrdered).Select(value => new ScrolledPoint(point, value)));
        return page.Points.Concat(places)
            .Where(one => request.Start is null || order.Compare(OrderKey.Of(one.Position), OrderKey.Of(request.Start)) >= 0)
            .DistinctBy(one => OrderKey.Of(one.Position)).OrderBy(one => OrderKey.Of(one.Position), order);

        bool IsOrdered(Value value) => value.Kind == ValueKind.Text
            ? isTime && Instant.Parse(value.Text) is not null
            : !isTime && value.Kind != ValueKind.Flag;
    }

    /// <summary>A time's order_value is in microseconds, and a client may start from one.</summary>
    private static Value? StartOf(Q.StartFrom? start, bool isTime) => start switch
    {
        { HasInteger: true } when isTime && Math.DivRem(start.Integer, 1_000_000) is var (seconds, micros) => Filters.ToValue(
            micros < 0
                ? new() { Seconds = seconds - 1, Nanos = (int)(micros + 1_000_000) * 1_000 }
                : new() { Seconds = seconds, Nanos = (int)micros * 1_000 }),
        { HasFloat: true } when isTime => throw Refusals.Wrong("start_from must be a time, for a datetime index."),
        { Timestamp: not null } or { HasDatetime: true } when !isTime => throw Refusals.Wrong("start_from must be a number."),
        { HasInteger: true } => Value.Of(start.Integer),
        { HasFloat: true } => Value.Of(start.Float),
        { Timestamp: { } time } => Filters.ToValue(time),
        { HasDatetime: true } => Instant.Parse(start.Datetime) is null
            ? throw Refusals.Wrong($"start_from {UserText.Quote(start.Datetime)} is not a time, such as {Instant.Example}.")
            : Value.Of(start.Datetime),
        _ => null,
    };

    private static Q.OrderValue ToOrderValue(Value value, bool isFloat) => value.Kind switch
    {
        ValueKind.Integer => isFloat ? new() { Float = value.Integer } : new() { Int = value.Integer },
        ValueKind.Unsigned => new() { Float = value.Unsigned },
        ValueKind.Number => new() { Float = value.Number },
        _ => new() { Int = Instant.Parse(value.Text) is { } time ? time.Seconds * 1_000_000 + time.Nanoseconds / 1_000 : 0 },
    };
}
