using AnnServer.Engine;
using AnnServer.V1;
using AnnServer.Wire;
using Grpc.Core;

namespace AnnServer.Rpc;

internal sealed class CollectionRpcs(Database database) : CollectionService.CollectionServiceBase
{
    public override async Task<CreateCollectionResponse> CreateCollection(
        CreateCollectionRequest request, ServerCallContext context)
    {
        var created = await database.CreateCollectionAsync(request.Name, request.Settings.ToModel(), context.CancellationToken);
        return new CreateCollectionResponse { Collection = created.ToWire() };
    }

    public override Task<GetCollectionResponse> GetCollection(GetCollectionRequest request, ServerCallContext context) =>
        Task.FromResult(new GetCollectionResponse { Collection = database.GetCollection(request.Name).Describe().ToWire() });

    public override Task<ListCollectionsResponse> ListCollections(ListCollectionsRequest request, ServerCallContext context) =>
        Task.FromResult(
            new ListCollectionsResponse { Collections = { database.ListCollections().Select(info => info.ToWire()) } });

    public override async Task<DeleteCollectionResponse> DeleteCollection(
        DeleteCollectionRequest request, ServerCallContext context)
    {
        await database.DeleteCollectionAsync(request.Name, context.CancellationToken);
        return new DeleteCollectionResponse();
    }

    public override async Task<UpdateIndexResponse> UpdateIndex(UpdateIndexRequest request, ServerCallContext context)
    {
        var updated = await database.UpdateIndexAsync(request.Name, request.ToModel(), context.CancellationToken);
        return new UpdateIndexResponse { Collection = updated.ToWire() };
    }

    public override Task<PlanIndexResponse> PlanIndex(PlanIndexRequest request, ServerCallContext context) =>
        Task.FromResult(database.PlanIndex(request.ToModel()).ToWire());
}
