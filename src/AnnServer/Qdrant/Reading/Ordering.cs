using AnnServer.Engine.Model;
using AnnServer.Qdrant.Mapping;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Qdrant.Reading;

/// <summary>Points in the order of a number or a time in their payloads.</summary>
internal static class Ordering
{
    public static async Task<(Point Point, Q.OrderValue Value)[]> ReadAsync(
        CollectionView view, Q.OrderBy order, Filter? filter, ulong limit, PartChoice include)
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
        return [.. page.Points.Select(one => (one.Point, ToOrderValue(one.Value!.Value, type == Q.PayloadSchemaType.Float)))];
    }

    /// <summary>A time's order_value is in microseconds, and a client may start from one.</summary>
    private static Value? StartOf(Q.StartFrom? start, bool isTime) => start switch
    {
        { HasInteger: true } when isTime && Math.DivRem(start.Integer, 1_000_000) is var (seconds, micros) => Filters.ToValue(
            micros < 0
                ? new() { Seconds = seconds - 1, Nanos = (int)(micros + 1_000_000) * 1_000 }
                : new() { Seconds = seconds, Nanos = (int)micros * 1_000 }),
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
