using AnnServer.Engine;
using AnnServer.V1;
using AnnServer.Wire;
using Grpc.Core;

namespace AnnServer.Rpc;

internal sealed class SearchRpcs(Database database) : SearchService.SearchServiceBase
{
    public override Task<SearchResponse> Search(SearchRequest request, ServerCallContext context) =>
        Task.FromResult(Find(request, context).ToWire());

    /// <summary>What gRPC runs for Search; see <see cref="DirectSearch"/>.</summary>
    public SearchReply SearchDirectly(SearchRequest request, ServerCallContext context) =>
        new(Find(request, context), request.Include.ToModel());

    public override Task<FindNearResponse> FindNear(FindNearRequest request, ServerCallContext context) =>
        Task.FromResult(
            database.GetCollection(request.Collection).FindNear(request.ToModel(), context.CancellationToken).ToWire());

    public override Task<InspectIndexResponse> InspectIndex(InspectIndexRequest request, ServerCallContext context) =>
        Task.FromResult(database.GetCollection(request.Collection)
            .InspectIndex(request.HasK ? request.K : null, request.Accuracy.ToModel(), context.CancellationToken).ToWire());

    public override async Task FindWithin(
        FindWithinRequest request, IServerStreamWriter<FindWithinResponse> responseStream, ServerCallContext context)
    {
        var hits = database.GetCollection(request.Collection).FindWithin(request.ToModel(), context.CancellationToken);
        foreach (var batch in MessagePacker<Hit>.Pack(hits.Select(hit => hit.ToWire())))
            await responseStream.WriteAsync(new() { Hits = { batch } }, context.CancellationToken);
    }

    public override async Task FindPairs(
        FindPairsRequest request, IServerStreamWriter<FindPairsResponse> responseStream, ServerCallContext context)
    {
        var collection = database.GetCollection(request.Collection);
        var other = request.OtherCollection.Length == 0 ? collection : database.GetCollection(request.OtherCollection);
        foreach (var message in collection.FindPairs(other, request.ToModel(), context.CancellationToken).ToWire())
            await responseStream.WriteAsync(message, context.CancellationToken);
    }

    private Engine.Model.SearchResult[] Find(SearchRequest request, ServerCallContext context) =>
        database.GetCollection(request.Collection).Search(request.ToModel(), context.CancellationToken);
}
