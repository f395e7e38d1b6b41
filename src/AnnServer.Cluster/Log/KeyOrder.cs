using AnnServer.Engine.Model;

namespace AnnServer.Cluster.Log;

/// <summary>
/// The order of a map on the wire can differ between two attempts at one write, so this puts every map in order.
/// </summary>
internal static class KeyOrder
{
    public static Mutation Sort(Mutation mutation) => mutation switch
    {
        Mutation.Sequence sequence => sequence with { Changes = [.. sequence.Changes.Select(Sort)] },
        Mutation.Upsert upsert => upsert with { Points = [.. upsert.Points.Select(Sort)] },
        Mutation.Patch patch => patch with { SetMetadata = Sort(patch.SetMetadata), SetVectors = Sort(patch.SetVectors) },
        _ => mutation,
    };

    private static Point Sort(Point point) => point with { Metadata = Sort(point.Metadata), Vectors = Sort(point.Vectors) };

    private static IReadOnlyList<NamedData> Sort(IReadOnlyList<NamedData> vectors) =>
        vectors.Count < 2 ? vectors : [.. vectors.OrderBy(vector => vector.Name, StringComparer.Ordinal)];

    private static IReadOnlyList<Field> Sort(IReadOnlyList<Field> fields) => fields.Count == 0
        ? fields
        : [.. fields.OrderBy(field => field.Key, StringComparer.Ordinal).Select(SortWithin)];

    private static Field SortWithin(Field field) => field with { Value = Sort(field.Value) };

    private static Value Sort(Value value) => value.Kind switch
    {
        ValueKind.Object => Value.OfObject(Sort(value.Fields)),
        ValueKind.List => Value.Of([.. value.List.Select(Sort)]),
        _ => value,
    };
}
