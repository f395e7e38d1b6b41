using AnnServer.Engine.Api;
using AnnServer.Engine.Model;

namespace AnnServer.Engine.Sharding;

/// <summary>
/// Divides a validated mutation among shards. Each part keeps every step, so that the shards' counts can be added.
/// </summary>
internal static class MutationRoutes
{
    public static ShardRoute<Mutation> Of(Mutation mutation, IShardLayout layout)
    {
        ShardRoute<Mutation>[] steps = [.. mutation.Steps.Select(step => OfStep(step, layout))];
        return new([.. steps.SelectMany(step => step.Shards).Distinct().Order()], PartFor);

        Mutation PartFor(IEnumerable<int> shards) => new Mutation.Sequence([.. steps.Select(step => step.PartFor(shards))])
        {
            Visible = mutation.Visible,
            MaxMetadataBytes = mutation.MaxMetadataBytes,
        };
    }

    private static ShardRoute<Mutation> OfStep(Mutation step, IShardLayout layout) => step switch
    {
        Mutation.Upsert upsert => Divide(upsert.Points, point => point.Id, some => upsert with { Points = some }, layout),
        Mutation.Delete { Points.Ids: { } ids } delete =>
            Divide(ids, id => id, some => delete with { Points = delete.Points with { Ids = some } }, layout),
        Mutation.Patch { Points.Ids: { } ids } patch =>
            Divide(ids, id => id, some => patch with { Points = patch.Points with { Ids = some } }, layout),
        _ => new(layout.AllShards, _ => step),
    };

    private static ShardRoute<Mutation> Divide<T>(
        IReadOnlyList<T> items, Func<T, string> idOf, Func<T[], Mutation> stepFor, IShardLayout layout)
    {
        var byShard = items.ToLookup(item => layout.ShardOf(idOf(item)));
        return new(byShard.Select(some => some.Key), shards => stepFor([.. shards.SelectMany(shard => byShard[shard])]));
    }
}
