using System.Runtime.CompilerServices;
using AnnServer.Client;
using AnnServer.V1;
using Grpc.Core;

namespace AnnServer.VectorData.Internal;

/// <summary>One collection's calls, which fail as a vector store's should.</summary>
internal sealed class RemoteCollection
{
    private readonly CollectionService.CollectionServiceClient _collections;
    private volatile Collection? _description;

    public RemoteCollection(AnnServerClient client, string name)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(name);
        Client = client;
        Name = name;
        _collections = new(client.CallInvoker);
    }

    public AnnServerClient Client { get; }

    public string Name { get; }

    public async Task<bool> ExistsAsync(CancellationToken cancellation) =>
        await GuardAsync(IsFoundAsync(FetchDescriptionAsync(cancellation)), "GetCollection").ConfigureAwait(false);

    /// <summary>It is fetched once, and again after any failure.</summary>
    public async ValueTask<Collection> DescribeAsync(string operation, CancellationToken cancellation) =>
        _description ?? await GuardAsync(FetchDescriptionAsync(cancellation), operation).ConfigureAwait(false);

    public async Task EnsureAsync(CollectionSettings settings, CancellationToken cancellation) => _description =
        await GuardAsync(Client.EnsureCollectionAsync(Name, settings, cancellation), "CreateCollection").ConfigureAwait(false);

    public Task DropAsync(CancellationToken cancellation)
    {
        _description = null;
        var call = _collections.DeleteCollectionAsync(new() { Name = Name }, cancellationToken: cancellation);
        return GuardAsync(IsFoundAsync(call.ResponseAsync), "DeleteCollection");
    }

    public Task UpsertAsync(IEnumerable<Point> points, CancellationToken cancellation) =>
        GuardAsync(Client.UpsertAsync(Name, points, cancellation), "Upsert");

    public Task<IReadOnlyList<Point>> GetAsync(IEnumerable<string> ids, PartChoice select, CancellationToken cancellation) =>
        GuardAsync(Client.GetPartsAsync(Name, ids, select, cancellation), "Get");

    public Task DeleteAsync(IEnumerable<string> ids, CancellationToken cancellation) =>
        GuardAsync(Client.DeleteAsync(Name, ids, cancellation), "Delete");

    public async IAsyncEnumerable<Point> ScrollAsync(
        ScrollRequest request, [EnumeratorCancellation] CancellationToken cancellation)
    {
        var points = Client.ScrollAsync(new(request) { Collection = Name }, cancellation).GetAsyncEnumerator(cancellation);
        await using (points.ConfigureAwait(false))
        {
            while (await GuardAsync(points.MoveNextAsync().AsTask(), "Scroll").ConfigureAwait(false)) yield return points.Current;
        }
    }

    public async Task<IReadOnlyList<ScoredHit>> QueryAsync(QueryRequest request, CancellationToken cancellation)
    {
        request.Collection = Name;
        return (await GuardAsync(Client.QueryAsync(request, cancellation), "Search").ConfigureAwait(false)).Hits;
    }

    private static async Task<bool> IsFoundAsync(Task call)
    {
        try
        {
            await call.ConfigureAwait(false);
            return true;
        }
        catch (RpcException error) when (error.StatusCode == StatusCode.NotFound)
        {
            return false;
        }
    }

    private async Task<Collection> FetchDescriptionAsync(CancellationToken cancellation)
    {
        var call = _collections.GetCollectionAsync(new() { Name = Name }, cancellationToken: cancellation);
        return _description = (await call.ConfigureAwait(false)).Collection;
    }

    private async Task<T> GuardAsync<T>(Task<T> call, string operation)
    {
        await GuardAsync((Task)call, operation).ConfigureAwait(false);
        return await call.ConfigureAwait(false);
    }

    private async Task GuardAsync(Task call, string operation)
    {
        try
        {
            await call.ConfigureAwait(false);
        }
        catch (RpcException error)
        {
            // The name may now stand for a collection with other vectors.
            _description = null;
            throw StoreErrors.From(error, operation, Name);
        }
    }
}
