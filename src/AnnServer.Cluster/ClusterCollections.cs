using System.Runtime.CompilerServices;
using AnnServer.Client.Internal;
using AnnServer.Cluster.Routing;
using AnnServer.Cluster.State;
using AnnServer.Engine.Api;
using AnnServer.Engine.Backup;
using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Reading;
using AnnServer.Engine.Validation;

namespace AnnServer.Cluster;

/// <summary>The collections of a cluster, as any of its nodes offers them. It knows no particular read.</summary>
internal sealed class ClusterCollections(
    Router router, ClusterWriter writer, CollectionEditor editor, SharedCatalogue catalogue, Limits limits) : ICollections
{
    private const int DescriptionsAtOnce = 16;
    private const int MaxKeyLength = 128;

    private readonly ClusterBackups _backups = new(router, writer, editor, limits);

    public async ValueTask<CollectionInfo> CreateAsync(string name, CollectionSettings settings, CancellationToken cancellation)
    {
        SettingsRules.CheckName(name, limits);
        SettingsRules.Check(settings, limits);
        var number = await editor.CreateAsync(CatalogueEntry.Draft(space: 0, name, settings), restorer: 0, cancellation);
        return await editor.DescribeAsync(number, name, cancellation);
    }

    public ValueTask<CollectionInfo> DescribeAsync(CollectionRef name, CancellationToken cancellation) =>
        new(router.ReadAsync(name, version => router.DescribeAsync(version, cancellation), cancellation));

    public async ValueTask<IReadOnlyList<CollectionInfo>> ListAsync(CancellationToken cancellation)
    {
        var versions = await router.ResolveAllAsync(names: null, cancellation);
        var found = new CollectionInfo?[versions.Length];
        var window = new ParallelOptions { MaxDegreeOfParallelism = DescriptionsAtOnce, CancellationToken = cancellation };
        await Parallel.ForAsync(0, versions.Length, window, async (i, stop) =>
        {
            try
            {
                found[i] = await editor.DescribeAsync(versions[i].Collection.Number, versions[i].Collection.Name, stop);
            }
            catch (EngineException failure) when (failure.Kind == ErrorKind.NotFound)
            {
                // It was dropped after the listing began.
            }
        });
        return [.. found.OfType<CollectionInfo>()];
    }

    public async ValueTask<CollectionInfo> UpdateIndexAsync(
        CollectionRef name, IndexUpdate update, CancellationToken cancellation)
    {
        var version = await router.ResolveAsync(name, cancellation);
        await editor.ConfigureAsync(version.Collection, update, cancellation);
        return await editor.DescribeAsync(version.Collection.Number, name.Name, cancellation);
    }

    public async ValueTask<CollectionSettings> SettingsOfAsync(CollectionRef name, CancellationToken cancellation) =>
        (await router.ResolveAsync(name, cancellation)).Collection.Entry.Settings;

    public async Task AnnotateAsync(CollectionRef name, AnnotationUpdate update, CancellationToken cancellation) =>
        await editor.AnnotateAsync((await router.ResolveAsync(name, cancellation)).Collection, update, cancellation);

    public async Task DropAsync(string name, CancellationToken cancellation)
    {
        var version = await router.ResolveAsync(name, cancellation);
        if (version.Collection.Name != name) throw AliasRules.CannotDrop(name);
        await editor.DropAsync(version.Collection, cancellation);
    }

    public async Task UpdateAliasesAsync(IReadOnlyList<AliasChange> changes, CancellationToken cancellation)
    {
        await router.ResolveAllAsync([], cancellation);
        await editor.UpdateAliasesAsync(changes, cancellation);
    }

    public string? TargetOf(string alias) =>
        catalogue.Find(alias)?.Collection.Name is { } target && target != alias ? target : null;

    public async ValueTask<long[]> WriteAsync(
        CollectionRef name, Mutation mutation, string? idempotencyKey, CancellationToken cancellation)
    {
        var version = await router.ResolveAsync(name, cancellation);
        CheckKey(idempotencyKey);
        return await writer.ApplyAsync(
            version.Collection, mutation with { Visible = name.Visible }, idempotencyKey, cancellation);
    }

    public ValueTask<TResult> ReadAsync<TRequest, TResult>(
        CollectionRef name, ShardRead<TRequest, TResult> read, TRequest request, CancellationToken cancellation)
    {
        return new(router.ReadAsync(name, ReadAtAsync, cancellation));

        async Task<TResult> ReadAtAsync(CollectionVersion version)
        {
            var shards = new RoutedShards(router, version, limits);
            var prepared = await read.PrepareAsync(request, shards, cancellation);
            var merged = await shards.GatherAsync(read, prepared, cancellation);
            return read.Finish(prepared, merged, limits);
        }
    }

    public ValueTask<TResult> ReadAsync<TRequest, TResult>(
        CollectionRef name, ComposedRead<TRequest, TResult> read, TRequest request, CancellationToken cancellation) =>
        new(router.ReadAsync(
            name, version => read.RunAsync(request, new RoutedShards(router, version, limits), cancellation), cancellation));

    public async IAsyncEnumerable<TItem> StreamAsync<TRequest, TItem>(
        CollectionRef name, ShardScan<TRequest, TItem> scan, TRequest request,
        [EnumeratorCancellation] CancellationToken cancellation)
    {
        var prepared = request;
        await using var held = await HeldShards.TakeAsync(router, [name], PrepareAsync, cancellation);
        var parts = held.Shares[0].Select(share => share.Group.StreamAsync(scan, prepared, cancellation));
        await foreach (var item in scan.Merge(parts, cancellation)) yield return item;

        async Task PrepareAsync(CollectionVersion[] versions) =>
            prepared = await scan.PrepareAsync(request, new RoutedShards(router, versions[0], limits), cancellation);
    }

    public async IAsyncEnumerable<PairBatch> JoinAsync(
        CollectionRef name, CollectionRef otherName, PairsRequest request,
        [EnumeratorCancellation] CancellationToken cancellation)
    {
        await using var held = await HeldShards.TakeAsync(router, [name, otherName], Check, cancellation);
        await foreach (var batch in ShardJoin.RunAsync(held.Shares[0], held.Shares.ElementAtOrDefault(1), request, cancellation))
            yield return batch;

        Task Check(CollectionVersion[] sides)
        {
            PairFinder.Check(sides[0].Collection.Entry, sides[^1].Collection.Entry, request, limits);
            return Task.CompletedTask;
        }
    }

    public IAsyncEnumerable<ReadOnlyMemory<byte>> BackupAsync(
        IReadOnlyList<CollectionRef> names, CancellationToken cancellation) =>
        _backups.WriteAsync(names, cancellation);

    public ValueTask<IReadOnlyList<CollectionInfo>> RestoreAsync(RestoreRequest request, CancellationToken cancellation) =>
        new(_backups.RestoreAsync(request, cancellation));

    public CollectionInfo? DescribeIfLocal(string name) => null;

    private static void CheckKey(string? key)
    {
        if (key is null || (key.Length is > 0 and <= MaxKeyLength && !key.AsSpan().ContainsAnyExceptInRange(' ', '~'))) return;
        throw EngineException.Malformed(
            $"The header {IdempotencyKey.Header} must be 1 to {MaxKeyLength} printable ASCII characters.");
    }
}
