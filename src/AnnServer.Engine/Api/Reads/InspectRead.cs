using AnnServer.Engine.Model;
using AnnServer.Engine.Reading;

namespace AnnServer.Engine.Api.Reads;

/// <summary>
/// How an index spreads and finds its points. Ids are spread at random, so one shard is a fair picture of each.
/// </summary>
internal sealed class InspectRead : ShardRead<InspectRequest, IndexReport>
{
    public static InspectRead Instance { get; } = new();

    public override bool IsQuick(InspectRequest request) => false;

    public override IndexReport Run(CollectionReader shard, InspectRequest request, CancellationToken cancellation) =>
        shard.InspectIndex(request, cancellation);

    public override ShardRoute<InspectRequest> Route(InspectRequest request, IShardLayout layout) => new([0], _ => request);

    public override IndexReport Merge(InspectRequest request, IEnumerable<IndexReport> parts) => parts.Single();
}
