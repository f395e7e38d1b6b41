using AnnServer.Engine.Persistence;
using AnnServer.Engine.Telemetry;

namespace AnnServer.Engine.Sharding;

/// <summary>A node's store, as its cluster sees it.</summary>
/// <param name="database">Opened with an external log. Each of its collections is a shard.</param>
internal sealed class ShardStore(Database database)
{
    public CollectionLabels Labels => database.Labels;

    public (long UsedBytes, long FreeBytes) DiskUse => database.DiskUse;

    /// <summary>The shards that an earlier run left, each with the mark that was stored.</summary>
    public IReadOnlyList<Shard> Recover() => [.. database.Collections.Select(collection => new Shard(database, collection))];

    public async Task<Shard> CreateAsync(CatalogueEntry entry, ShardMark mark, CancellationToken cancellation) =>
        new(database, await database.AddAsync(entry.AsShard(mark), cancellation));
}
