using AnnServer.Engine.Model;
using AnnServer.Engine.Reading;
using AnnServer.Engine.Validation;

namespace AnnServer.Engine.Api.Reads;

/// <summary>Points by id, in the order asked for, without the ids that are not stored.</summary>
internal sealed class GetRead : ShardRead<IReadOnlyList<string>, IReadOnlyList<Point>>
{
    public static GetRead Instance { get; } = new();

    public override IReadOnlyList<Point> Run(
        CollectionReader shard, IReadOnlyList<string> request, CancellationToken cancellation) =>
        shard.Get(request, cancellation);

    public override ValueTask<IReadOnlyList<string>> PrepareAsync(
        IReadOnlyList<string> request, IShards shards, CancellationToken cancellation)
    {
        new PointRules(shards.Entry, shards.Limits).CheckIds(request);
        return new(request);
    }

    public override ShardRoute<IReadOnlyList<string>> Route(IReadOnlyList<string> request, IShardLayout layout)
    {
        var byShard = request.Distinct().ToLookup(layout.ShardOf);
        return new(byShard.Select(ids => ids.Key), shards => [.. shards.SelectMany(shard => byShard[shard])]);
    }

    public override IReadOnlyList<Point> Merge(IReadOnlyList<string> request, IEnumerable<IReadOnlyList<Point>> parts) =>
        [.. parts.SelectMany(points => points)];

    public override IReadOnlyList<Point> Finish(IReadOnlyList<string> request, IReadOnlyList<Point> merged, Limits limits)
    {
        var byId = merged.ToDictionary(point => point.Id);
        Point[] points = [.. request.Where(byId.ContainsKey).Select(id => byId[id])];
        ReplyBuilder.CheckSize(points, limits);
        return points;
    }
}
