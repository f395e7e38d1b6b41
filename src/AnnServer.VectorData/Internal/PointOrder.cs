using System.Runtime.CompilerServices;
using AnnServer.V1;
using Microsoft.Extensions.VectorData.ProviderServices;

namespace AnnServer.VectorData.Internal;

internal readonly record struct SortKey(PropertyModel Property, bool IsAscending);

/// <summary>Sorts on the client, as the server has no order but distance. Null comes first, and ties go by id.</summary>
internal sealed class PointOrder
{
    private readonly SortKey[] _keys;
    private readonly Func<Point, PropertyModel, object?> _read;

    public PointOrder(SortKey[] keys, Func<Point, PropertyModel, object?> read)
    {
        if (Array.Find(keys, key => ValueCodec.ElementOf(key.Property.Type) is not null).Property is { } list)
            throw new NotSupportedException($"Records cannot be ordered by the list '{list.ModelName}'.");
        _keys = keys;
        _read = read;
    }

    /// <summary>Reads all the points, but holds only as many as it returns.</summary>
    public async IAsyncEnumerable<Point> FirstAsync(
        IAsyncEnumerable<Point> points, long count, [EnumeratorCancellation] CancellationToken cancellation)
    {
        var lastFirst = new PriorityQueue<Point, Row>(Comparer<Row>.Create((a, b) => Compare(b, a)));
        await foreach (var point in points.WithCancellation(cancellation).ConfigureAwait(false))
        {
            var row = new Row(point.Id, Array.ConvertAll(_keys, key => _read(point, key.Property)));
            if (lastFirst.Count < count) lastFirst.Enqueue(point, row);
            else lastFirst.EnqueueDequeue(point, row);
        }

        foreach (var (point, _) in lastFirst.UnorderedItems.OrderByDescending(item => item.Priority, lastFirst.Comparer))
            yield return point;
    }

    private int Compare(Row a, Row b)
    {
        for (var i = 0; i < _keys.Length; i++)
        {
            var order = (a.Values[i], b.Values[i]) is (string x, string y)
                ? string.CompareOrdinal(x, y)
                : Comparer<object?>.Default.Compare(a.Values[i], b.Values[i]);
            if (order != 0) return _keys[i].IsAscending ? order : -order;
        }

        return string.CompareOrdinal(a.Id, b.Id);
    }

    private readonly record struct Row(string Id, object?[] Values);
}
