using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Rows;
using AnnServer.Engine.Writing;
using AnnServer.Lsh;

namespace AnnServer.Engine.Validation;

/// <summary>Checks all that can be checked of one mutation without reading a point, and encodes it.</summary>
internal sealed class MutationRules(CatalogueEntry entry, Limits limits, CancellationToken cancellation)
{
    private readonly PointRules _rules = new(entry, limits);
    private readonly ByteArena _arena = new();
    private readonly FilterWork _work = new();
    private int _items;

    public WriteStep[] Encode(Mutation mutation) => mutation switch
    {
        Mutation.Sequence sequence => Encode(sequence.Changes),
        Mutation.Upsert upsert => [Encode(upsert, prefix: "")],
        Mutation.Delete delete => [new WriteStep.Delete(new("ids"), Encode(delete.Points, prefix: "", ids: "ids"))],
        _ => Encode([mutation]),
    };

    private WriteStep[] Encode(IReadOnlyList<Mutation> changes)
    {
        _rules.CheckCount(changes.Count, "changes");
        return [.. changes.Select((change, i) => Encode(change, new Location("changes", i)))];
    }

    private WriteStep Encode(Mutation change, Location location) => change switch
    {
        Mutation.Upsert upsert => Encode(upsert, $"{location}.upsert."),
        Mutation.Delete delete => new WriteStep.Delete(location, Encode(delete.Points, $"{location}.delete.", "ids.ids")),
        Mutation.Patch patch => Encode(patch, $"{location}.patch"),
        _ => throw location.Refuse("the change is empty; set upsert, delete or patch"),
    };

    /// <param name="prefix">What stands before the names of its fields in the request.</param>
    private WriteStep.Upsert Encode(Mutation.Upsert upsert, string prefix)
    {
        var field = prefix + "points";
        _rules.CheckCount(_items += upsert.Points.Count, field);
        FilterRules.Check(upsert.IfMatches, limits, prefix + "if_matches");
        if (upsert.IfMatches is { } condition) _work.AddTests(condition, upsert.Points.Count, prefix + "if_matches");
        var needsData = !upsert.MayLackData && entry.Settings.Vectors.IsEmpty;
        var points = new PointDraft[upsert.Points.Count];
        for (var i = 0; i < points.Length; i++)
        {
            cancellation.ThrowIfCancellationRequested();
            points[i] = _rules.Encode(upsert.Points[i], new Location(field, i), needsData, _arena);
        }
        return new(new(field), points, upsert);
    }

    private EncodedSelector Encode(Selector selector, string prefix, string ids)
    {
        if (selector is { Ids: null, Filter: null })
            throw new Location(prefix + "ids").Refuse("no points are chosen; set ids or filter");
        if (selector.Filter is { } filter)
        {
            var field = prefix + "filter";
            FilterRules.CheckForChange(filter, limits, field);
            _work.AddTests(filter, selector.Ids?.Count ?? _items, field);
            if (selector.Ids is null) _work.AddSearch(filter, field);
        }
        if (selector.Ids is null) return new(Ids: null, selector.Filter);
        _rules.CheckCount(_items += selector.Ids.Count, prefix + ids);
        return new(_rules.EncodeIds(selector.Ids, prefix + ids), selector.Filter);
    }

    /// <param name="field">The patch's own path in the request.</param>
    private WriteStep.Patch Encode(Mutation.Patch patch, string field)
    {
        var location = new Location(field);
        var points = Encode(patch.Points, field + ".points.", "ids.ids");
        if (ValueRules.TextProblem(patch.RemoveKeys.Concat(patch.Within)) is { } problem)
            throw location.Refuse($"a key in remove_keys or within {problem}");
        var depth = ValueRules.ObjectLevels * patch.Within.Count;
        if (depth > limits.MaxFilterDepth)
            throw location.At("within").Refuse($"within {ValueRules.TooDeep(limits.MaxFilterDepth)}");
        _rules.CheckFields(patch.SetMetadata, location, "set_metadata", depth);
        if (patch.ExpiresAt is not (null or "")) PointRules.CheckExpiry(patch.ExpiresAt, location);

        var removals = patch.RemoveVectors.Select(
            name => (_rules.FindVector(name, location.At("remove_vectors")).Place, default(DraftVector)));
        return new(location, points, [.. removals, .. patch.SetVectors.Select(EncodeVector)], patch);

        (int, DraftVector) EncodeVector(NamedData named)
        {
            var place = location.At($"set_vectors[{UserText.Quote(named.Name)}]");
            var vector = _rules.FindVector(named.Name, place);
            return (vector.Place, DraftVector.New(vector.Codec.Encode(_rules.CheckData(vector, named.Data, place))));
        }
    }
}
