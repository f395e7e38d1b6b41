using AnnServer.Engine.Backup;
using AnnServer.Engine.Model;

namespace AnnServer.Engine.Api;

/// <summary>
/// The collections that a server offers, whether it holds them alone or with a cluster. Every method validates its request, and
/// fails with an <see cref="EngineException"/>. Streams are lazy, and each sees its collections at one point in time.
/// </summary>
internal interface ICollections
{
    ValueTask<CollectionInfo> CreateAsync(string name, CollectionSettings settings, CancellationToken cancellation);

    ValueTask<CollectionInfo> DescribeAsync(CollectionRef name, CancellationToken cancellation);

    /// <summary>In order of name.</summary>
    ValueTask<IReadOnlyList<CollectionInfo>> ListAsync(CancellationToken cancellation);

    ValueTask<CollectionInfo> UpdateIndexAsync(CollectionRef name, IndexUpdate update, CancellationToken cancellation);

    /// <summary>Unlike a description, this asks nothing of any shard.</summary>
    ValueTask<CollectionSettings> SettingsOfAsync(CollectionRef name, CancellationToken cancellation);

    Task AnnotateAsync(CollectionRef name, AnnotationUpdate update, CancellationToken cancellation);

    /// <summary>Only by the collection's own name.</summary>
    Task DropAsync(string name, CancellationToken cancellation);

    /// <summary>In order, and at one instant.</summary>
    Task UpdateAliasesAsync(IReadOnlyList<AliasChange> changes, CancellationToken cancellation);

    /// <summary>The collection that an alias names, as far as this process knows now. Null if it is no alias.</summary>
    string? TargetOf(string alias);

    /// <summary>Returns how many points each of its steps wrote, deleted or patched, once the write is durable.</summary>
    /// <param name="idempotencyKey">A cluster applies the attempts that share this key once. A lone server ignores it.</param>
    ValueTask<long[]> WriteAsync(CollectionRef name, Mutation mutation, string? idempotencyKey, CancellationToken cancellation);

    ValueTask<TResult> ReadAsync<TRequest, TResult>(
        CollectionRef name, ShardRead<TRequest, TResult> read, TRequest request, CancellationToken cancellation);

    ValueTask<TResult> ReadAsync<TRequest, TResult>(
        CollectionRef name, ComposedRead<TRequest, TResult> read, TRequest request, CancellationToken cancellation);

    IAsyncEnumerable<TItem> StreamAsync<TRequest, TItem>(
        CollectionRef name, ShardScan<TRequest, TItem> scan, TRequest request, CancellationToken cancellation);

    /// <summary>With the same collection twice, it gives each pair once, the lower id first.</summary>
    IAsyncEnumerable<PairBatch> JoinAsync(
        CollectionRef name, CollectionRef otherName, PairsRequest request, CancellationToken cancellation);

    /// <summary>Each piece is valid until the next is asked for.</summary>
    /// <param name="names">Empty for all.</param>
    IAsyncEnumerable<ReadOnlyMemory<byte>> BackupAsync(IReadOnlyList<CollectionRef> names, CancellationToken cancellation);

    /// <summary>The collections appear together, once the whole backup has proved sound.</summary>
    ValueTask<IReadOnlyList<CollectionInfo>> RestoreAsync(RestoreRequest request, CancellationToken cancellation);

    /// <summary>
    /// For pricing work on a collection. Null where other processes share that work, and each looks after its part.
    /// </summary>
    CollectionInfo? DescribeIfLocal(string name);
}
