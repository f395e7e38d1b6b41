using AnnServer.Cluster.State;
using AnnServer.Engine.Auditing;
using AnnServer.Engine.Model;
using AnnServer.Wire;

namespace AnnServer.Cluster.Routing;

/// <summary>Describes a collection from the reports on its shards.</summary>
internal static class Descriptions
{
    /// <param name="reports">At least one for each shard. A shard may have several, one from each replica.</param>
    public static CollectionInfo Merge(SharedCollection collection, IReadOnlyList<ShardReport> reports)
    {
        var shards = reports.OrderBy(report => report.Shard)
            .ToLookup(report => report.Shard, report => report.Description.ToModel());
        var replicas = shards.SelectMany(copies => copies).ToList();
        var largest = shards.Select(copies => copies.First()).MaxBy(shard => shard.PointCount)!;
        return new CollectionInfo(
            collection.Name,
            collection.Entry.Settings,
            largest.ActiveIndex,
            Total(shard => shard.PointCount),
            Total(shard => shard.PendingCount),
            Total(shard => shard.MemoryBytes),
            PooledAudits.Pool([.. replicas.Select(replica => replica.LiveRecall).OfType<LiveRecall>()]),
            PooledAudits.Merge(replicas.SelectMany(replica => replica.Corrections)))
        {
            Vectors = [.. largest.Vectors.Select(MergeVector)],
            Aliases = collection.Entry.Aliases,
        };

        VectorInfo MergeVector(VectorInfo vector, int place) => vector with
        {
            PointCount = Total(shard => shard.Vectors[place].PointCount),
            PendingCount = Total(shard => shard.Vectors[place].PendingCount),
        };

        long Total(Func<CollectionInfo, long> figure) => shards.Sum(copies => copies.Max(figure));
    }
}
