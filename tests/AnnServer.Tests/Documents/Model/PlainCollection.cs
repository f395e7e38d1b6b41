using Google.Protobuf.Collections;
using static AnnServer.Tests.Documents.PlainValues;

namespace AnnServer.Tests.Documents;

/// <summary>A collection as a dictionary, with the meaning that the protos give to writes, facets and scrolls.</summary>
internal sealed class PlainCollection
{
    private Dictionary<string, Point> _points = [];

    /// <summary>In order of id.</summary>
    public List<Point> Points => ById(_points.Values);

    public Point? Find(string id) => _points.GetValueOrDefault(id);

    /// <summary>The two share their points, which no write changes in place.</summary>
    public PlainCollection Copy() => new() { _points = new(_points) };

    public List<Point> Where(Filter? filter) => Points.FindAll(point => point.Passes(filter));

    /// <summary>Returns how many points the change wrote, deleted or patched.</summary>
    public int Apply(Change change)
    {
        if (change.Upsert is { } upsert) return upsert.Points.Count(point => Upsert(point, upsert));

        var selector = change.Delete ?? change.Patch.Points;
        var chosen = Where(selector.Filter).FindAll(point => selector.Ids?.Ids.Contains(point.Id) ?? true);
        foreach (var point in chosen)
        {
            if (change.Patch is { } patch) _points[point.Id] = Patched(point.Clone(), patch);
            else _points.Remove(point.Id);
        }
        return chosen.Count;
    }

    public List<(Value Value, int Count)> Facet(FacetRequest request)
    {
        var counts = new SortedDictionary<Value, int>(ScalarOrder);
        foreach (var value in Where(request.Filter).SelectMany(point => PlainPaths.Scalars(point, request.Key)))
            counts[value] = counts.GetValueOrDefault(value) + 1;
        var commonest = counts.OrderByDescending(count => count.Value).Take(request.HasLimit ? (int)request.Limit : 10);
        return [.. commonest.Select(count => (count.Key, count.Value))];
    }

    /// <summary>Every point from the request's start on, with the value that it is ordered by.</summary>
    public List<(Point Point, Value? Value)> Scroll(ScrollRequest request)
    {
        var start = request.Start;
        var byId = Where(request.Filter).OrderBy(point => point.Id, ScrollIdOrder);
        if (request.OrderBy == "") return [.. byId.Where(IsFromStartId).Select(point => (point, (Value?)null))];

        var order = request.Descending ? Comparer<Value>.Create((a, b) => ScrollOrder.Compare(b, a)) : ScrollOrder;
        var rows =
            from point in byId
            let value = PlainPaths.Scalars(point, request.OrderBy).Where(value => !value.HasFlag).Min(order)
            where value is not null
            let sinceStart = start is null ? 1 : order.Compare(value, start.Value)
            where sinceStart > 0 || (sinceStart == 0 && IsFromStartId(point))
            select (Point: point, Value: value);
        return [.. rows.OrderBy(row => row.Value, order)];

        bool IsFromStartId(Point point) => start is null or { Id: "" } || ScrollIdOrder.Compare(point.Id, start.Id) >= 0;
    }

    /// <summary>What a reply carries of a point.</summary>
    public static Point Narrow(Point point, PartChoice choice)
    {
        var narrowed = new Point { Id = point.Id };
        if (choice.Parts.Contains(Part.Metadata))
        {
            narrowed.ExpiresAt = point.ExpiresAt;
            narrowed.Metadata.Add(point.Metadata.Where(field => IsChosen(choice.MetadataKeys, field.Key)).ToDictionary());
        }
        if (choice.Parts.Contains(Part.Data))
        {
            narrowed.Data = IsChosen(choice.Vectors, "") ? point.Data : null;
            narrowed.Vectors.Add(point.Vectors.Where(vector => IsChosen(choice.Vectors, vector.Key)).ToDictionary());
        }
        return narrowed;

        static bool IsChosen(RepeatedField<string> names, string name) => names.Count == 0 || names.Contains(name);
    }

    private bool Upsert(Point point, UpsertChange change)
    {
        var hasCondition = change.IfAbsent || change.IfPresent || change.IfMatches is not null;
        var holds = Find(point.Id) is { } stored
            ? change.IfPresent || (change.IfMatches is not null && stored.Passes(change.IfMatches))
            : change.IfAbsent;
        if (hasCondition && !holds) return false;
        _points[point.Id] = point;
        return true;
    }

    private static Point Patched(Point point, Patch patch)
    {
        if (ObjectWithin(point.Metadata, patch) is { } fields)
        {
            if (patch.ClearMetadata) fields.Clear();
            foreach (var key in patch.RemoveKeys) fields.Remove(key);
            foreach (var (key, value) in patch.SetMetadata) fields[key] = value.Clone();
        }

        if (patch.RemoveVectors.Contains("")) point.Data = null;
        foreach (var name in patch.RemoveVectors) point.Vectors.Remove(name);
        foreach (var (name, data) in patch.SetVectors)
        {
            if (name == "") point.Data = data;
            else point.Vectors[name] = data;
        }

        if (patch.HasExpiresAt) point.ExpiresAt = patch.ExpiresAt;
        return point;
    }

    /// <summary>Null if there is no such object, and the patch sets no key that would create it.</summary>
    private static MapField<string, Value>? ObjectWithin(MapField<string, Value> fields, Patch patch)
    {
        foreach (var key in patch.Within)
        {
            if (fields.GetValueOrDefault(key)?.Object is null)
            {
                if (patch.SetMetadata.Count == 0) return null;
                fields[key] = ObjectOf();
            }
            fields = fields[key].Object.Fields;
        }
        return fields;
    }
}
