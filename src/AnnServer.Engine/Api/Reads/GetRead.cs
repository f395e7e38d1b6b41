using AnnServer.Engine.Model;
using AnnServer.Engine.Reading;
using AnnServer.Engine.Validation;

namespace AnnServer.Engine.Api.Reads;

/// <summary>Points by id, in the order asked for, without the ids that are not stored.</summary>
internal sealed class GetRead : ShardRead<GetRequest, IReadOnlyList<Point>>
{
    public static GetRead Instance { get; } = new();

    /// <summary>One round of another read. The ids may repeat.</summary>
    public static async Task<Dictionary<string, Point>> ByIdAsync(
        IEnumerable<string> ids, PartChoice include, IShards shards, CancellationToken cancellation)
    {
        Dictionary<string, Point> found = [];
        foreach (var some in ids.Distinct().Chunk(shards.Limits.MaxPointsPerRequest))
        {
            foreach (var point in await shards.GatherAsync(Instance, new(some) { Include = include }, cancellation))
                found[point.Id] = point;
        }
        return found;
    }

    public override IReadOnlyList<Point> Run(CollectionReader shard, GetRequest request, CancellationToken cancellation) =>
        shard.Get(request, cancellation);

    public override ValueTask<GetRequest> PrepareAsync(GetRequest request, IShards shards, CancellationToken cancellation)
    {
        var rules = new PointRules(shards.Entry, shards.Limits);
        rules.CheckIds(request.Ids);
        rules.Check(request.Include);
        return new(request);
    }

    public override ShardRoute<GetRequest> Route(GetRequest request, IShardLayout layout)
    {
        var byShard = request.Ids.Distinct().ToLookup(layout.ShardOf);
        return new(
            byShard.Select(ids => ids.Key), shards => request with { Ids = [.. shards.SelectMany(shard => byShard[shard])] });
    }

    public override IReadOnlyList<Point> Merge(GetRequest request, IEnumerable<IReadOnlyList<Point>> parts) =>
        [.. parts.SelectMany(points => points)];

    public override IReadOnlyList<Point> Finish(GetRequest request, IReadOnlyList<Point> merged, Limits limits)
    {
        var byId = merged.ToDictionary(point => point.Id);
        Point[] points = [.. request.Ids.Where(byId.ContainsKey).Select(id => byId[id])];
        ReplyBuilder.CheckSize(points, limits);
        return points;
    }
}
