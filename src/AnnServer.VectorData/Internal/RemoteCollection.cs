using System.Runtime.CompilerServices;
using AnnServer.Client;
using AnnServer.V1;
using Grpc.Core;

namespace AnnServer.VectorData.Internal;

/// <summary>One collection's calls, which fail as a vector store's should.</summary>
internal sealed class RemoteCollection
{
    private readonly CollectionService.CollectionServiceClient _collections;
    private volatile bool _isMetricChecked;

    public RemoteCollection(AnnServerClient client, string name)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(name);
        Client = client;
        Name = name;
        _collections = new(client.CallInvoker);
    }

    public AnnServerClient Client { get; }

    public string Name { get; }

    public Task<bool> ExistsAsync(CancellationToken cancellation) =>
        StoreErrors.GuardAsync(IsFoundAsync(DescribeAsync(cancellation)), "GetCollection", Name);

    public Task EnsureAsync(CollectionSettings settings, CancellationToken cancellation) =>
        StoreErrors.GuardAsync(Client.EnsureCollectionAsync(Name, settings, cancellation), "CreateCollection", Name);

    public Task DropAsync(CancellationToken cancellation)
    {
        _isMetricChecked = false;
        var call = _collections.DeleteCollectionAsync(new() { Name = Name }, cancellationToken: cancellation);
        return StoreErrors.GuardAsync(IsFoundAsync(call.ResponseAsync), "DeleteCollection", Name);
    }

    public Task UpsertAsync(IEnumerable<Point> points, CancellationToken cancellation) =>
        StoreErrors.GuardAsync(Client.UpsertAsync(Name, points, cancellation), "Upsert", Name);

    public Task<IReadOnlyList<Point>> GetAsync(IEnumerable<string> ids, CancellationToken cancellation) =>
        StoreErrors.GuardAsync(Client.GetAsync(Name, ids, cancellation), "Get", Name);

    public Task DeleteAsync(IEnumerable<string> ids, CancellationToken cancellation) =>
        StoreErrors.GuardAsync(Client.DeleteAsync(Name, ids, cancellation), "Delete", Name);

    public async IAsyncEnumerable<Point> ExportAsync(Filter filter, [EnumeratorCancellation] CancellationToken cancellation)
    {
        using var call = new PointService.PointServiceClient(Client.CallInvoker)
            .Export(new() { Collection = Name, Filter = filter }, cancellationToken: cancellation);
        while (await StoreErrors.GuardAsync(call.ResponseStream.MoveNext(cancellation), "Export", Name).ConfigureAwait(false))
            foreach (var point in call.ResponseStream.Current.Points) yield return point;
    }

    /// <summary>The first search checks the metric, since distances under another would give wrong scores unnoticed.</summary>
    public async Task<IReadOnlyList<Hit>> SearchAsync(
        Metric metric, Data query, int k, Client.SearchOptions options, CancellationToken cancellation)
    {
        if (!_isMetricChecked)
        {
            var found = await StoreErrors.GuardAsync(DescribeAsync(cancellation), "Search", Name).ConfigureAwait(false);
            if (found.Collection.Settings.Metric is var actual && actual != metric)
            {
                throw StoreErrors.Create(
                    $"The collection \"{Name}\" measures by {actual}, but the record's distance function needs {metric}.",
                    "Search", Name);
            }

            _isMetricChecked = true;
        }

        var call = Client.SearchManyAsync(Name, [new Query { Data = query }], k, options, cancellation);
        return (await StoreErrors.GuardAsync(call, "Search", Name).ConfigureAwait(false))[0].Hits;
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

    private Task<GetCollectionResponse> DescribeAsync(CancellationToken cancellation) =>
        _collections.GetCollectionAsync(new() { Name = Name }, cancellationToken: cancellation).ResponseAsync;
}
