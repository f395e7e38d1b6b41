using System.Runtime.CompilerServices;
using AnnServer.Engine.Backup;
using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Reading;
using AnnServer.Lsh;

namespace AnnServer.Engine.Api;

/// <summary>
/// The collections of a server that runs alone. Each is one shard, so a read has nothing to prepare or to merge.
/// </summary>
internal sealed class LocalCollections(Database database) : ICollections
{
    public ValueTask<CollectionInfo> CreateAsync(string name, CollectionSettings settings, CancellationToken cancellation) =>
        new(database.CreateCollectionAsync(name, settings, cancellation));

    public ValueTask<CollectionInfo> DescribeAsync(CollectionRef name, CancellationToken cancellation) =>
        new(Resolve(name).Describe());

    public ValueTask<IReadOnlyList<CollectionInfo>> ListAsync(CancellationToken cancellation) => new(database.ListCollections());

    public ValueTask<CollectionInfo> UpdateIndexAsync(CollectionRef name, IndexUpdate update, CancellationToken cancellation) =>
        new(database.UpdateIndexAsync(OwnNameOf(name), update, cancellation));

    public ValueTask<CollectionSettings> SettingsOfAsync(CollectionRef name, CancellationToken cancellation) =>
        new(Resolve(name).State.Entry.Settings);

    public Task AnnotateAsync(CollectionRef name, AnnotationUpdate update, CancellationToken cancellation) =>
        database.AnnotateAsync(OwnNameOf(name), update, cancellation);

    public Task DropAsync(string name, CancellationToken cancellation) => database.DeleteCollectionAsync(name, cancellation);

    public Task UpdateAliasesAsync(IReadOnlyList<AliasChange> changes, CancellationToken cancellation) =>
        database.UpdateAliasesAsync(changes, cancellation);

    public string? TargetOf(string alias) =>
        database.FindCollection(alias)?.State.Entry.Name is { } target && target != alias ? target : null;

    public ValueTask<long[]> WriteAsync(
        CollectionRef name, Mutation mutation, string? idempotencyKey, CancellationToken cancellation) =>
        new(Resolve(name).Writer.ApplyAsync(mutation with { Visible = name.Visible }, mark: null, cancellation));

    public ValueTask<TResult> ReadAsync<TRequest, TResult>(
        CollectionRef name, ShardRead<TRequest, TResult> read, TRequest request, CancellationToken cancellation) =>
        new(read.Run(Resolve(name).Showing(name.Visible), request, cancellation));

    public async ValueTask<TResult> ReadAsync<TRequest, TResult>(
        CollectionRef name, ComposedRead<TRequest, TResult> read, TRequest request, CancellationToken cancellation)
    {
        var collection = Resolve(name);
        try
        {
            return await RunOnAsync(collection.State.Acquire());
        }
        catch (EngineException failure) when (failure.InnerException is StaleSnapshotException)
        {
            // A write replaced a vector on disk. Pinning waits for the writers, so it is only the second resort.
            return await RunOnAsync(collection.State.AcquirePinned(cancellation));
        }

        async Task<TResult> RunOnAsync(CollectionSnapshot snapshot)
        {
            using var shard = new SnapshotReader(collection, snapshot);
            return await read.RunAsync(request, new LoneShard(shard.Showing(name.Visible)), cancellation);
        }
    }

    public IAsyncEnumerable<TItem> StreamAsync<TRequest, TItem>(
        CollectionRef name, ShardScan<TRequest, TItem> scan, TRequest request, CancellationToken cancellation) =>
        scan.Run(Resolve(name).Showing(name.Visible), request, cancellation).ToAsyncEnumerable();

    public IAsyncEnumerable<PairBatch> JoinAsync(
        CollectionRef name, CollectionRef otherName, PairsRequest request, CancellationToken cancellation)
    {
        var collection = Resolve(name);
        var other = otherName.Name == name.Name ? collection : Resolve(otherName);
        var reader = collection.Showing(name.Visible);
        var otherReader = other == collection ? reader : other.Showing(otherName.Visible);
        return reader.FindPairs(otherReader, request, cancellation).ToAsyncEnumerable();
    }

    public async IAsyncEnumerable<ReadOnlyMemory<byte>> BackupAsync(
        IReadOnlyList<CollectionRef> names, [EnumeratorCancellation] CancellationToken cancellation)
    {
        using var backup = await database.StartBackupAsync([.. names.Select(OwnNameOf)], cancellation);
        foreach (var piece in backup.Write(cancellation)) yield return piece;
    }

    public ValueTask<IReadOnlyList<CollectionInfo>> RestoreAsync(RestoreRequest request, CancellationToken cancellation) =>
        new(database.RestoreAsync(request.Backup, request.Choices, cancellation));

    public CollectionInfo DescribeIfLocal(string name) => database.GetCollection(name).Describe();

    private Collection Resolve(CollectionRef name)
    {
        var collection = database.GetCollection(name.Name);
        name.CheckAllows(collection.State.Entry.Name);
        return collection;
    }

    private string OwnNameOf(CollectionRef name) => Resolve(name).State.Entry.Name;

    private sealed class LoneShard(CollectionReader shard) : IShards
    {
        public CatalogueEntry Entry => shard.State.Entry;

        public Limits Limits => shard.Limits;

        public Task<TResult> GatherAsync<TRequest, TResult>(
            ShardRead<TRequest, TResult> read, TRequest request, CancellationToken cancellation) =>
            Task.FromResult(read.Run(shard, request, cancellation));
    }
}
