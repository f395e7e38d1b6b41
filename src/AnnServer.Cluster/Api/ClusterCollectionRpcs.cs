using AnnServer.Cluster.Routing;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Validation;
using AnnServer.V1;
using AnnServer.Wire;
using Grpc.Core;

namespace AnnServer.Cluster.Api;

internal sealed class ClusterCollectionRpcs(ClusterNode node, Database database, Limits limits)
    : CollectionService.CollectionServiceBase
{
    private const int DescriptionsAtOnce = 16;

    private Router Router => node.Router;

    private CollectionEditor Editor => node.Editor;

    public override async Task<CreateCollectionResponse> CreateCollection(
        CreateCollectionRequest request, ServerCallContext context)
    {
        var settings = request.Settings.ToModel();
        SettingsRules.CheckName(request.Name, limits);
        SettingsRules.Check(settings, limits);
        var entry = CatalogueEntry.Draft(space: 0, request.Name, settings);
        var number = await Editor.CreateAsync(entry, restorer: 0, context.CancellationToken);
        return new() { Collection = await Editor.DescribeAsync(number, request.Name, context.CancellationToken) };
    }

    public override async Task<GetCollectionResponse> GetCollection(GetCollectionRequest request, ServerCallContext context)
    {
        var cancellation = context.CancellationToken;
        var described = await Router.ReadAsync(request.Name, moment => Router.DescribeAsync(moment, cancellation), cancellation);
        return new() { Collection = described };
    }

    public override async Task<ListCollectionsResponse> ListCollections(ListCollectionsRequest request, ServerCallContext context)
    {
        var moments = await Router.ResolveAllAsync(names: null, context.CancellationToken);
        var found = new V1.Collection?[moments.Length];
        var window =
            new ParallelOptions { MaxDegreeOfParallelism = DescriptionsAtOnce, CancellationToken = context.CancellationToken };
        await Parallel.ForAsync(0, moments.Length, window, async (i, cancellation) =>
        {
            try
            {
                found[i] = await Editor.DescribeAsync(moments[i].Collection.Number, moments[i].Collection.Name, cancellation);
            }
            catch (EngineException failure) when (failure.Kind == ErrorKind.NotFound)
            {
                // Dropped since the listing began.
            }
        });
        return new() { Collections = { found.OfType<V1.Collection>() } };
    }

    public override async Task<DeleteCollectionResponse> DeleteCollection(
        DeleteCollectionRequest request, ServerCallContext context)
    {
        var moment = await Router.ResolveAsync(request.Name, context.CancellationToken);
        await Editor.DropAsync(moment.Collection, context.CancellationToken);
        return new();
    }

    public override async Task<UpdateIndexResponse> UpdateIndex(UpdateIndexRequest request, ServerCallContext context)
    {
        var (collection, _) = await Router.ResolveAsync(request.Name, context.CancellationToken);
        await Editor.ConfigureAsync(collection, request.ToModel(), context.CancellationToken);
        return new() { Collection = await Editor.DescribeAsync(collection.Number, collection.Name, context.CancellationToken) };
    }

    public override Task<PlanIndexResponse> PlanIndex(PlanIndexRequest request, ServerCallContext context) =>
        Task.FromResult(database.PlanIndex(request.ToModel()).ToWire());
}
