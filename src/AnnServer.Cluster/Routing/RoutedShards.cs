using AnnServer.Cluster.State;
using AnnServer.Engine.Api;
using AnnServer.Engine.Persistence;

namespace AnnServer.Cluster.Routing;

/// <summary>One version of a collection, on whichever nodes can serve its shards.</summary>
internal sealed class RoutedShards(Router router, CollectionVersion version, Limits limits) : IShards
{
    public CatalogueEntry Entry => version.Collection.Entry;

    public Limits Limits => limits;

    public async Task<TResult> GatherAsync<TRequest, TResult>(
        ShardRead<TRequest, TResult> read, TRequest request, CancellationToken cancellation)
    {
        var route = read.Route(request, version.Collection);
        var parts = await router.CoverAsync(version.Collection, route.Shards, AskAsync);
        return read.Merge(request, parts);

        async Task<TResult> AskAsync(string node, IReadOnlyList<int> shards) =>
            await router.Peers[node].ReadAsync(version.On(shards), read, route.PartFor(shards), cancellation);
    }
}
