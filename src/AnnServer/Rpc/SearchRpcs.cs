using AnnServer.Engine;
using AnnServer.Rpc.Conversion;
using AnnServer.V1;
using Grpc.Core;

namespace AnnServer.Rpc;

internal sealed class SearchRpcs(Database database) : SearchService.SearchServiceBase
{
    public override Task<SearchResponse> Search(SearchRequest request, ServerCallContext context) =>
        Task.FromResult(database.GetCollection(request.Collection).Search(request.ToModel(), context.CancellationToken).ToWire());

    public override Task<FindNearResponse> FindNear(FindNearRequest request, ServerCallContext context) =>
        Task.FromResult(
            database.GetCollection(request.Collection).FindNear(request.ToModel(), context.CancellationToken).ToWire());
}
