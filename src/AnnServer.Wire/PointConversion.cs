using AnnServer.Engine;
using AnnServer.Engine.Model;
using Google.Protobuf.Collections;

namespace AnnServer.Wire;

internal static class PointConversion
{
    public static Point[] ToModel(this RepeatedField<V1.Point> points)
    {
        var converted = new Point[points.Count];
        for (var i = 0; i < converted.Length; i++) converted[i] = points[i].ToModel();
        return converted;
    }

    public static Point ToModel(this V1.Point point)
    {
        Field[] metadata = point.Metadata.Count == 0
            ? []
            : [.. point.Metadata.Select(entry => new Field(entry.Key, entry.Value.ToModel()))];
        return new Point(point.Id, point.Data.ToModel(), metadata);
    }

    public static Mutation ToModel(this V1.DeleteRequest request) => request.SelectorCase switch
    {
        V1.DeleteRequest.SelectorOneofCase.Ids => new Mutation.DeleteIds(request.Ids.Ids),
        V1.DeleteRequest.SelectorOneofCase.Filter => new Mutation.DeleteMatches(request.Filter.ToModel()),
        _ => throw EngineException.InvalidField("ids", "The request has no selector; set ids or filter."),
    };

    public static V1.GetResponse ToWire(this IReadOnlyList<Point> points) => new() { Points = { points.Select(ToWire) } };

    public static IAsyncEnumerable<V1.ExportResponse> ToWire(this IAsyncEnumerable<Point> points) =>
        MessagePacker<V1.Point>.PackAsync(points.Select(ToWire)).Select(some => new V1.ExportResponse { Points = { some } });

    public static V1.Point ToWire(this Point point)
    {
        var wire = new V1.Point { Id = point.Id, Data = point.Data?.ToWire() };
        for (var i = 0; i < point.Metadata.Count; i++) wire.Metadata.Add(point.Metadata[i].Key, point.Metadata[i].Value.ToWire());
        return wire;
    }
}
