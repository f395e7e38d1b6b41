using AnnServer.Engine;
using AnnServer.Engine.Model;
using Google.Protobuf;
using Google.Protobuf.Collections;

namespace AnnServer.Rpc.Conversion;

internal static class PointConversion
{
    public static Point[] ToModel(this RepeatedField<V1.Point> points)
    {
        var converted = new Point[points.Count];
        for (var i = 0; i < converted.Length; i++)
        {
            var point = points[i];
            var vector = point.Data?.Dense ?? throw NotDense($"points[{i}] (id {UserText.Quote(point.Id)})", point.Data);
            Field[] metadata = point.Metadata.Count == 0
                ? []
                : [.. point.Metadata.Select(entry => new Field(entry.Key, entry.Value.ToModel()))];
            converted[i] = new Point(point.Id, vector.Borrow(), metadata);
        }
        return converted;
    }

    public static V1.Point ToWire(this Point point)
    {
        var wire = new V1.Point { Id = point.Id };
        if (!point.Vector.IsEmpty)
        {
            wire.Data = new V1.Data { Dense = new V1.DenseVector() };
            UnsafeCollectionOperations.SetCount(wire.Data.Dense.Values, point.Vector.Length);
            point.Vector.Span.CopyTo(UnsafeCollectionOperations.AsSpan(wire.Data.Dense.Values));
        }
        for (var i = 0; i < point.Metadata.Count; i++) wire.Metadata.Add(point.Metadata[i].Key, point.Metadata[i].Value.ToWire());
        return wire;
    }

    public static ReadOnlyMemory<float> Borrow(this V1.DenseVector vector) => new BorrowedFloats(vector.Values).Memory;

    public static EngineException NotDense(string place, V1.Data? data)
    {
        var found = data is null or { KindCase: V1.Data.KindOneofCase.None }
            ? "no data"
            : $"data.{V1.Data.Descriptor.FindFieldByNumber((int)data.KindCase).Name}";
        return EngineException.Invalid($"{place} has {found}; the collection holds dense vectors, so set data.dense.");
    }
}
