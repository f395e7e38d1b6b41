using AnnServer.Engine;
using AnnServer.Engine.Model;
using AnnServer.Wire.Messages;
using ChangeCase = AnnServer.V1.Change.KindOneofCase;

namespace AnnServer.Wire;

/// <summary>Writes. They also go back to messages, because that is how a cluster's log keeps them.</summary>
internal static class MutationConversion
{
    public static Mutation.Delete ToModel(this V1.DeleteRequest request) => request.SelectorCase switch
    {
        V1.DeleteRequest.SelectorOneofCase.Ids => new(new Selector(request.Ids.Ids)),
        V1.DeleteRequest.SelectorOneofCase.Filter => new(new Selector(Filter: request.Filter.ToModel())),
        _ => throw EngineException.InvalidField("ids", "The request has no selector; set ids or filter."),
    };

    public static Mutation.Sequence ToModel(this V1.WriteRequest request) =>
        new([.. request.Changes.Select(change => change.ToModel(mayLackData: false))]);

    public static Mutation ToModel(this ShardWrite write) =>
        new Mutation.Sequence([.. write.Changes.Select((_, place) => StepAt(place, write))])
        {
            Visible = write.Visible?.ToModel(),
            MaxMetadataBytes = write.HasMaxMetadataBytes ? write.MaxMetadataBytes : null,
        };

    public static ShardWrite ToWire(this Mutation mutation)
    {
        var wire = new ShardWrite
        {
            Changes = { mutation.Steps.Select(ToChange) },
            Visible = mutation.Visible?.ToWire(),
            MayLackData = mutation.Steps.Any(step => step is Mutation.Upsert { MayLackData: true }),
        };
        var listSteps = mutation.Steps.Select(step => (step as Mutation.Patch)?.ListSteps ?? []);
        if (listSteps.Any(places => places.Count > 0))
            wire.ListSteps.Add(listSteps.Select(places => new ListSteps { Places = { places } }));
        if (mutation.MaxMetadataBytes is { } limit) wire.MaxMetadataBytes = limit;
        return wire;
    }

    private static Mutation StepAt(int place, ShardWrite write) => write.Changes[place].ToModel(write.MayLackData) switch
    {
        Mutation.Patch patch when place < write.ListSteps.Count => patch with { ListSteps = write.ListSteps[place].Places },
        var step => step,
    };

    private static Mutation ToModel(this V1.Change change, bool mayLackData) => change.KindCase switch
    {
        ChangeCase.Upsert => new Mutation.Upsert(change.Upsert.Points.ToModel())
        {
            IfAbsent = change.Upsert.IfAbsent,
            IfPresent = change.Upsert.IfPresent,
            IfMatches = change.Upsert.IfMatches?.ToModel(),
            MayLackData = mayLackData,
        },
        ChangeCase.Delete => new Mutation.Delete(change.Delete.ToModel()),
        ChangeCase.Patch => change.Patch.ToModel(),
        _ => new Mutation.Empty(),
    };

    private static V1.Change ToChange(Mutation step) => step switch
    {
        Mutation.Upsert upsert => new()
        {
            Upsert = new()
            {
                Points = { upsert.Points.Select(PointConversion.ToWire) },
                IfAbsent = upsert.IfAbsent,
                IfPresent = upsert.IfPresent,
                IfMatches = upsert.IfMatches?.ToWire(),
            },
        },
        Mutation.Delete delete => new() { Delete = delete.Points.ToWire() },
        Mutation.Patch patch => new() { Patch = patch.ToPatch() },
        _ => new(),
    };

    private static Mutation.Patch ToModel(this V1.Patch patch) => new(patch.Points.ToModel())
    {
        SetMetadata = patch.SetMetadata.ToModel(),
        RemoveKeys = patch.RemoveKeys,
        ClearMetadata = patch.ClearMetadata,
        Within = patch.Within,
        SetVectors = patch.SetVectors.ToModel(),
        RemoveVectors = patch.RemoveVectors,
        ExpiresAt = patch.HasExpiresAt ? patch.ExpiresAt : null,
    };

    private static V1.Patch ToPatch(this Mutation.Patch patch)
    {
        var wire = new V1.Patch
        {
            Points = patch.Points.ToWire(),
            RemoveKeys = { patch.RemoveKeys },
            ClearMetadata = patch.ClearMetadata,
            Within = { patch.Within },
            RemoveVectors = { patch.RemoveVectors },
        };
        wire.SetMetadata.AddAll(patch.SetMetadata);
        wire.SetVectors.AddAll(patch.SetVectors);
        if (patch.ExpiresAt is { } expiresAt) wire.ExpiresAt = expiresAt;
        return wire;
    }

    private static Selector ToModel(this V1.Selector? selector) => new(selector?.Ids?.Ids, selector?.Filter?.ToModel());

    private static V1.Selector ToWire(this Selector selector) =>
        new() { Ids = selector.Ids is { } ids ? new() { Ids = { ids } } : null, Filter = selector.Filter?.ToWire() };
}
