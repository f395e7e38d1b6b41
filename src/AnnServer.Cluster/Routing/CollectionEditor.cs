using System.Collections.Concurrent;
using AnnServer.Cluster.Log;
using AnnServer.Cluster.State;
using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Validation;
using AnnServer.Wire;
using Google.Protobuf;

namespace AnnServer.Cluster.Routing;

/// <summary>Creates, changes and drops collections.</summary>
internal sealed class CollectionEditor(
    Router router, Proposer proposer, FormatGate format, SharedCatalogue catalogue, Limits limits)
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
    public async Task<long> CreateAsync(CatalogueEntry entry, ulong restorer, CancellationToken cancellation)
    {
        if (EntryFormat.IsBeyondFirstRelease(entry)) await format.OpenAsync(cancellation);
        var shards =
            (int?)entry.Settings.Shards ?? Math.Clamp(router.Roster.Members.Count, LeastDefaultShards, SettingsRules.MaxShards);
        var draft = new SharedCollection(Number: 0, entry, shards, (int?)entry.Settings.Replicas ?? DefaultReplicas, restorer);
        return await proposer.CommitAsync(new() { Create = draft.ToDefinition() }, cancellation);
    }

    public Task RevealAsync(IEnumerable<long> collections, CancellationToken cancellation) =>
        proposer.CommitAsync(new() { Reveal = new() { Collections = { collections } } }, cancellation);

    public async Task ConfigureAsync(SharedCollection collection, IndexUpdate update, CancellationToken cancellation)
    {
        IndexRules.Check(update, collection.Entry);
        var index = update.Index;
        var described = index.Tables is null ? null : await DescribeAsync(collection.Number, collection.Name, cancellation);
        IndexRules.CheckEntries(index, described?.PointCount ?? 0, limits);
        var entry = collection.Entry.WithIndex(update);
        if (EntryFormat.IsBeyondFirstRelease(entry)) await format.OpenAsync(cancellation);
        var configure =
            new Configure { Collection = collection.Number, Entry = ByteString.CopyFrom(entry.Encode()), Vector = update.Vector };
        await CommitAsync(collection, new() { Configure = configure }, cancellation);
    }

    public async Task UpdateAliasesAsync(IReadOnlyList<AliasChange> changes, CancellationToken cancellation)
    {
        AliasRules.Check(changes, limits);
        await format.OpenAsync(cancellation);
        await proposer.CommitAsync(
            new() { Aliases = new() { Changes = { changes.Select(change => change.ToWire()) } } }, cancellation);
    }

    public async Task AnnotateAsync(SharedCollection collection, AnnotationUpdate update, CancellationToken cancellation)
    {
        SettingsRules.CheckAnnotation(update.Annotation);
        await format.OpenAsync(cancellation);
        var annotate = new Annotate
        {
            Collection = collection.Number,
            Expected = ByteString.CopyFrom(update.Expected.Span),
            Annotation = ByteString.CopyFrom(update.Annotation.Span),
        };
        await proposer.CommitAsync(new() { Annotate = annotate }, cancellation);
    }

    public IReadOnlyList<string> AliasesOf(long collection) => catalogue.Find(collection)?.Collection.Entry.Aliases ?? [];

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
