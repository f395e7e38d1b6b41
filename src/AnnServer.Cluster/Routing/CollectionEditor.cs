using System.Collections.Concurrent;
using AnnServer.Cluster.Log;
using AnnServer.Cluster.State;
using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Validation;
using Google.Protobuf;

namespace AnnServer.Cluster.Routing;

/// <summary>Creates, changes and drops collections.</summary>
internal sealed class CollectionEditor(Router router, Proposer proposer, SharedCatalogue catalogue, Limits limits)
{
    // Three shards let a cluster that is still starting, or that grows to three nodes, spread evenly.
    private const int LeastDefaultShards = 3;
    private const int DefaultReplicas = 2;

    private readonly ConcurrentDictionary<ulong, bool> _restores = [];

    /// <summary>Those under way on this node. A hidden collection whose restore is in no lease gets dropped.</summary>
    public IEnumerable<ulong> Restores => _restores.Keys;

    public ulong BeginRestore()
    {
        var restore = RandomId.Next();
        _restores[restore] = true;
        return restore;
    }

    public void EndRestore(ulong restore) => _restores.TryRemove(restore, out _);

    /// <summary>Returns its number.</summary>
    /// <param name="entry">Known to be sound.</param>
    /// <param name="restorer">From <see cref="BeginRestore"/>, to keep the collection hidden; or 0.</param>
    public Task<long> CreateAsync(CatalogueEntry entry, ulong restorer, CancellationToken cancellation)
    {
        var shards =
            (int?)entry.Settings.Shards ?? Math.Clamp(router.Roster.Members.Count, LeastDefaultShards, SettingsRules.MaxShards);
        var draft = new SharedCollection(Number: 0, entry, shards, (int?)entry.Settings.Replicas ?? DefaultReplicas, restorer);
        return proposer.CommitAsync(new() { Create = draft.ToDefinition() }, cancellation);
    }

    public Task RevealAsync(IEnumerable<long> collections, CancellationToken cancellation) =>
        proposer.CommitAsync(new() { Reveal = new() { Collections = { collections } } }, cancellation);

    public async Task ConfigureAsync(SharedCollection collection, IndexSettings index, CancellationToken cancellation)
    {
        IndexRules.Check(index, collection.Entry.PointSpace, "index");
        var described = index.Tables is null ? null : await DescribeAsync(collection.Number, collection.Name, cancellation);
        IndexRules.CheckEntries(index, described?.PointCount ?? 0, limits);
        var entry = ByteString.CopyFrom(collection.Entry.WithIndex(index).Encode());
        await CommitAsync(
            collection, new() { Configure = new() { Collection = collection.Number, Entry = entry } }, cancellation);
    }

    public Task DropAsync(SharedCollection collection, CancellationToken cancellation) =>
        CommitAsync(collection, new() { Drop = new() { Collection = collection.Number } }, cancellation);

    /// <summary>As this node's catalogue has it now, which is after all that this node has committed.</summary>
    public CollectionVersion Require(long collection, string name) =>
        catalogue.Find(collection) ?? throw EngineException.NoSuchCollection(name);

    /// <inheritdoc cref="Require"/>
    public Task<CollectionInfo> DescribeAsync(long collection, string name, CancellationToken cancellation) =>
        router.RetryAsync(() => router.DescribeAsync(Require(collection, name), cancellation), cancellation);

    private Task<long> CommitAsync(SharedCollection collection, LogRecord change, CancellationToken cancellation) =>
        proposer.CommitAsync(collection, () => Task.FromResult(change.Clone()), key: null, cancellation);
}
