using AnnServer.Engine.Model;
using AnnServer.Engine.Reading;
using AnnServer.Engine.Validation;

namespace AnnServer.Engine.Api.Reads;

/// <summary>The points that pass a filter, or all of them, in no order.</summary>
internal sealed class ExportScan : ShardScan<Filter?, Point>
{
    public static ExportScan Instance { get; } = new();

    public override IEnumerable<Point> Run(CollectionReader shard, Filter? request, CancellationToken cancellation) =>
        shard.Export(request, cancellation);

    public override ValueTask<Filter?> PrepareAsync(Filter? request, IShards shards, CancellationToken cancellation)
    {
        FilterRules.Check(request, shards.Limits);
        return new(request);
    }
}
