using System.Runtime.CompilerServices;
using AnnServer.Engine.Backup;
using AnnServer.Engine.Model;

namespace AnnServer.Engine.Api;

/// <summary>
/// The collections of a server that runs alone. Each is one shard, so a read has nothing to prepare or to merge.
/// </summary>
internal sealed class LocalCollections(Database database) : ICollections
{
    public ValueTask<CollectionInfo> CreateAsync(string name, CollectionSettings settings, CancellationToken cancellation) =>
        new(database.CreateCollectionAsync(name, settings, cancellation));

    public ValueTask<CollectionInfo> DescribeAsync(string name, CancellationToken cancellation) =>
        new(database.GetCollection(name).Describe());

    public ValueTask<IReadOnlyList<CollectionInfo>> ListAsync(CancellationToken cancellation) => new(database.ListCollections());

    public ValueTask<CollectionInfo> UpdateIndexAsync(string name, IndexSettings index, CancellationToken cancellation) =>
        new(database.UpdateIndexAsync(name, index, cancellation));

    public Task DropAsync(string name, CancellationToken cancellation) => database.DeleteCollectionAsync(name, cancellation);

    public ValueTask<long> WriteAsync(string name, Mutation mutation, string? idempotencyKey, CancellationToken cancellation) =>
        new(database.GetCollection(name).Writer.ApplyAsync(mutation, mark: null, cancellation));

    public ValueTask<TResult> ReadAsync<TRequest, TResult>(
        string name, ShardRead<TRequest, TResult> read, TRequest request, CancellationToken cancellation) =>
        new(read.Run(database.GetCollection(name), request, cancellation));

    public IAsyncEnumerable<TItem> StreamAsync<TRequest, TItem>(
        string name, ShardScan<TRequest, TItem> scan, TRequest request, CancellationToken cancellation) =>
        scan.Run(database.GetCollection(name), request, cancellation).ToAsyncEnumerable();

    public IAsyncEnumerable<PairBatch> JoinAsync(
        string name, string otherName, PairsRequest request, CancellationToken cancellation)
    {
        var collection = database.GetCollection(name);
        var other = otherName == name ? collection : database.GetCollection(otherName);
        return collection.FindPairs(other, request, cancellation).ToAsyncEnumerable();
    }

    public async IAsyncEnumerable<ReadOnlyMemory<byte>> BackupAsync(
        IReadOnlyList<string> names, [EnumeratorCancellation] CancellationToken cancellation)
    {
        using var backup = await database.StartBackupAsync(names, cancellation);
        foreach (var piece in backup.Write(cancellation)) yield return piece;
    }

    public ValueTask<IReadOnlyList<CollectionInfo>> RestoreAsync(RestoreRequest request, CancellationToken cancellation) =>
        new(database.RestoreAsync(request.Backup, request.Choices, cancellation));

    public CollectionInfo DescribeIfLocal(string name) => database.GetCollection(name).Describe();
}
