using AnnServer.Engine.Model;
using AnnServer.Engine.Reading;
using AnnServer.Engine.Validation;

namespace AnnServer.Engine.Api.Reads;

/// <summary>How many points pass a filter, or how many there are.</summary>
internal sealed class CountRead : ShardRead<Filter?, long>
{
    public static CountRead Instance { get; } = new();

    public override long Run(CollectionReader shard, Filter? request, CancellationToken cancellation)
    {
        FilterRules.Check(request, shard.Limits);
        return shard.Read(Count, cancellation);

        long Count(CollectionSnapshot snapshot)
        {
            if ((request ?? snapshot.Visible) is null) return snapshot.LiveCount;
            using var matches = snapshot.Select(request, cancellation);
            return matches.Count;
        }
    }

    public override ValueTask<Filter?> PrepareAsync(Filter? request, IShards shards, CancellationToken cancellation)
    {
        FilterRules.Check(request, shards.Limits);
        return new(request);
    }

    public override long Merge(Filter? request, IEnumerable<long> parts) => parts.Sum();
}
