using AnnServer.Files;
using AnnServer.Files.Records;
using AnnServer.V1;

namespace AnnServer.Commands;

/// <summary>Reads the file of <c>annserver write</c>. Its values are plain JSON, and its conditions those of --where.</summary>
internal sealed class ChangeFile(CollectionSettings settings)
{
    public List<Change> Read(JsonPart changes) => [.. changes.Items().Select(ToChange)];

    private static string ToText(JsonPart text) => text.Read(JsonValues.ToText);

    private static List<string> ToTexts(JsonPart? list) => [.. (list?.Items() ?? []).Select(ToText)];

    private static Dictionary<string, Value> ToMetadata(JsonPart? metadata) =>
        (metadata?.Entries() ?? []).ToDictionary(entry => entry.Key, entry => entry.Value.Read(JsonValues.ToValue));

    private static Filter? ToFilter(JsonPart? conditions)
    {
        var texts = ToTexts(conditions);
        return conditions?.Read(_ => FilterOption.Parse(texts) ?? throw new BadFileException("the list has no conditions."));
    }

    private static Selector ToSelector(JsonPart change)
    {
        var selector = new Selector { Filter = ToFilter(change["where"]) };
        if (change["ids"] is { } ids) selector.Ids = new() { Ids = { ToTexts(ids) } };
        return selector is { Ids: null, Filter: null } ? throw change.Refuse("say which points, with ids or where.") : selector;
    }

    private static Selector ToDelete(JsonPart delete)
    {
        delete.Allow("ids", "where");
        return ToSelector(delete);
    }

    private Change ToChange(JsonPart change) => change.Entries().ToList() switch
    {
        [("upsert", var upsert)] => new() { Upsert = ToUpsert(upsert) },
        [("delete", var delete)] => new() { Delete = ToDelete(delete) },
        [("patch", var patch)] => new() { Patch = ToPatch(patch) },
        _ => throw change.Refuse("a change has one key: upsert, delete or patch."),
    };

    private UpsertChange ToUpsert(JsonPart upsert)
    {
        upsert.Allow("points", "ifAbsent", "ifPresent", "ifMatches");
        return new()
        {
            Points = { (upsert["points"] ?? throw upsert.Refuse("an upsert needs points.")).Items().Select(ToPoint) },
            IfAbsent = upsert["ifAbsent"]?.Flag() ?? false,
            IfPresent = upsert["ifPresent"]?.Flag() ?? false,
            IfMatches = ToFilter(upsert["ifMatches"]),
        };
    }

    private Point ToPoint(JsonPart point)
    {
        point.Allow("id", "vector", "vectors", "metadata", "expiresAt");
        return new()
        {
            Id = ToText(point["id"] ?? throw point.Refuse("a point needs an id.")),
            Data = point["vector"] is { } data ? ToData("", data) : null,
            Vectors = { ToVectors(point["vectors"]) },
            Metadata = { ToMetadata(point["metadata"]) },
            ExpiresAt = point["expiresAt"] is { } time ? ToText(time) : "",
        };
    }

    private Patch ToPatch(JsonPart patch)
    {
        patch.Allow("ids", "where", "set", "remove", "clear", "within", "setVectors", "removeVectors", "expiresAt");
        var result = new Patch
        {
            Points = ToSelector(patch),
            SetMetadata = { ToMetadata(patch["set"]) },
            RemoveKeys = { ToTexts(patch["remove"]) },
            ClearMetadata = patch["clear"]?.Flag() ?? false,
            Within = { ToTexts(patch["within"]) },
            SetVectors = { ToVectors(patch["setVectors"]) },
            RemoveVectors = { ToTexts(patch["removeVectors"]) },
        };
        if (patch["expiresAt"] is { } time) result.ExpiresAt = ToText(time);
        return result;
    }

    private Dictionary<string, Data> ToVectors(JsonPart? vectors) =>
        (vectors?.Entries() ?? []).ToDictionary(entry => entry.Key, entry => ToData(entry.Key, entry.Value));

    private Data ToData(string name, JsonPart data) => data.Read(json =>
    {
        var vector = settings.ChooseVector(name).Settings;
        return JsonData.Parse(json, vector.DataKind, new(new ReadOptions().Suiting(vector)), []);
    });
}
