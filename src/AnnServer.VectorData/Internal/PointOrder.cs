using System.Text;
using AnnServer.V1;
using Microsoft.Extensions.VectorData.ProviderServices;

namespace AnnServer.VectorData.Internal;

internal readonly record struct SortKey(PropertyModel Property, bool IsAscending);

/// <summary>
/// Reads the first points in the order of some properties, where null is the least value. The server orders by the first
/// property, but keeps nulls, flags and instants apart from other values. So this takes the start of each such group, and
/// joins them by all the properties.
/// </summary>
internal sealed class PointOrder
{
    private readonly SortKey[] _keys;
    private readonly Func<Point, PropertyModel, object?> _read;

    public PointOrder(SortKey[] keys, Func<Point, PropertyModel, object?> read)
    {
        if (Array.Find(keys, key => !ValueCodec.IsScalar(key.Property.Type)).Property is { } list)
            throw new NotSupportedException($"Records cannot be ordered by '{list.ModelName}', which is a list or an object.");
        _keys = keys;
        _read = read;
    }

    /// <summary>Holds only as many points as it returns.</summary>
    public async Task<IEnumerable<Point>> FirstAsync(
        RemoteCollection remote, ScrollRequest matching, long count, CancellationToken cancellation)
    {
        var lastFirst = new PriorityQueue<Point, Row>(Comparer<Row>.Create((a, b) => Compare(b, a)));
        var arrivals = 0L;
        foreach (var (group, isInOrder) in Groups(matching))
        {
            var taken = 0L;
            object? previous = null;
            await foreach (var point in remote.ScrollAsync(group, cancellation).ConfigureAwait(false))
            {
                var row = new Row(arrivals++, Array.ConvertAll(_keys, key => ToSortable(_read(point, key.Property))));

                // Past the count, only a tie on the first property can still win, by the others.
                if (isInOrder && taken++ >= count && (_keys.Length == 1 || CompareValues(previous, row.Values[0]) != 0)) break;
                previous = row.Values[0];
                if (lastFirst.Count < count) lastFirst.Enqueue(point, row);
                else lastFirst.EnqueueDequeue(point, row);
            }
        }

        return lastFirst.UnorderedItems.OrderByDescending(item => item.Priority, lastFirst.Comparer).Select(item => item.Element);
    }

    /// <summary>As the server compares them: text by its UTF-8 bytes, and a time with a zone as an instant.</summary>
    private static object? ToSortable(object? value) => value switch
    {
        string text => Encoding.UTF8.GetBytes(text),
        DateTime { Kind: DateTimeKind.Local } time => time.ToUniversalTime(),
        _ => value,
    };

    private static int CompareValues(object? a, object? b) =>
        (a, b) is (byte[] x, byte[] y) ? x.AsSpan().SequenceCompareTo(y) : Comparer<object?>.Default.Compare(a, b);

    /// <summary>Requests that together cover the matching points. One that is not in order must be read to its end.</summary>
    private IEnumerable<(ScrollRequest Group, bool IsInOrder)> Groups(ScrollRequest matching)
    {
        var (property, isAscending) = _keys[0];
        var key = property.StorageName;
        var type = Nullable.GetUnderlyingType(property.Type) ?? property.Type;
        var ordered = new ScrollRequest(matching) { OrderBy = key, Descending = !isAscending };

        // A point that another program wrote has its key only as its id.
        yield return (Narrow(matching, new() { IsEmpty = key }), property is not KeyPropertyModel);
        if (type == typeof(bool))
        {
            yield return (Narrow(matching, Conditions.OneOf(key, [false])), true);
            yield return (Narrow(matching, Conditions.OneOf(key, [true])), true);
        }
        else if (type == typeof(string) || type == typeof(DateTime) || type == typeof(DateTimeOffset))
        {
            // A string is text even when it looks like an instant, and the server would order it as one.
            yield return (Narrow(ordered, Conditions.IsInstant(key)), type != typeof(string));
            yield return (Narrow(ordered, Conditions.Not(Conditions.IsInstant(key))), true);
        }
        else
        {
            yield return (ordered, true);
        }

        static ScrollRequest Narrow(ScrollRequest request, Filter filter) =>
            new(request) { Filter = Conditions.All(request.Filter, filter) };
    }

    private int Compare(Row a, Row b)
    {
        for (var i = 0; i < _keys.Length; i++)
        {
            var order = CompareValues(a.Values[i], b.Values[i]);
            if (order != 0) return _keys[i].IsAscending ? order : -order;
        }

        return a.Arrival.CompareTo(b.Arrival);
    }

    /// <param name="Arrival">Settles ties, and is in the same order for every page.</param>
    /// <param name="Values">One for each property.</param>
    private readonly record struct Row(long Arrival, object?[] Values);
}
