using AnnServer.Engine.Model;
using AnnServer.Engine.Reading;
using AnnServer.Engine.Sharding;
using AnnServer.Engine.Validation;
using AnnServer.Engine.Writing;

namespace AnnServer.Engine.Api.Reads;

/// <summary>
/// Works out a write without making it, and fails as the write would. A cluster runs it first, so that one shard does not refuse
/// a write which the others have applied. Its result says nothing more.
/// </summary>
internal sealed class TrialRead : ShardRead<Mutation, bool>
{
    public static TrialRead Instance { get; } = new();

    public override bool IsQuick(Mutation request) => false;

    public override bool Run(CollectionReader shard, Mutation request, CancellationToken cancellation)
    {
        var steps = new MutationRules(shard.State.Entry, Limits.Ceilings, cancellation).Encode(request);
        shard.Read(snapshot => new Transaction(snapshot, Limits.Ceilings).Stage(request, steps, cancellation), cancellation);
        return true;
    }

    public override ShardRoute<Mutation> Route(Mutation request, IShardLayout layout) => MutationRoutes.Of(request, layout);

    public override bool Merge(Mutation request, IEnumerable<bool> parts) => parts.All(hasPassed => hasPassed);
}
