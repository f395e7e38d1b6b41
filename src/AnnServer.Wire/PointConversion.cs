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

    public static Point ToModel(this V1.Point point) => new(point.Id, point.Data.ToModel(), point.Metadata.ToModel())
    {
        Vectors = point.Vectors.ToModel(),
        ExpiresAt = point.ExpiresAt is "" ? null : point.ExpiresAt,
    };

    public static NamedData[] ToModel(this MapField<string, V1.Data> vectors) =>
        vectors.Count == 0 ? [] : [.. vectors.Select(entry => new NamedData(entry.Key, entry.Value.ToModel()))];

    public static void AddAll(this MapField<string, V1.Data> map, IReadOnlyList<NamedData> vectors)
    {
        for (var i = 0; i < vectors.Count; i++) map.Add(vectors[i].Name, vectors[i].Data?.ToWire() ?? new());
    }

    public static V1.GetResponse ToWire(this IReadOnlyList<Point> points) => new() { Points = { points.Select(ToWire) } };

    public static IAsyncEnumerable<V1.ExportResponse> ToWire(this IAsyncEnumerable<Point> points) =>
        MessagePacker<V1.Point>.PackAsync(points.Select(ToWire)).Select(some => new V1.ExportResponse { Points = { some } });

    public static V1.Point ToWire(this Point point)
    {
        var wire = new V1.Point { Id = point.Id, Data = point.Data?.ToWire(), ExpiresAt = point.ExpiresAt ?? "" };
        wire.Metadata.AddAll(point.Metadata);
        wire.Vectors.AddAll(point.Vectors);
        return wire;
    }
}
