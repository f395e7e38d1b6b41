using AnnServer.Engine;
using AnnServer.V1;
using AnnServer.Wire;
using Grpc.Core;

namespace AnnServer.Rpc;

internal sealed class PointRpcs(Database database) : PointService.PointServiceBase
{
    public override async Task<UpsertResponse> Upsert(UpsertRequest request, ServerCallContext context)
    {
        await database.GetCollection(request.Collection).UpsertAsync(request.Points.ToModel(), context.CancellationToken);
        return new UpsertResponse();
    }

    public override async Task<DeleteResponse> Delete(DeleteRequest request, ServerCallContext context)
    {
        var collection = database.GetCollection(request.Collection);
        var deleted = await (request.SelectorCase switch
        {
            DeleteRequest.SelectorOneofCase.Ids => collection.DeleteAsync(request.Ids.Ids, context.CancellationToken),
            DeleteRequest.SelectorOneofCase.Filter => collection.DeleteAsync(request.Filter.ToModel(), context.CancellationToken),
            _ => throw PointConversion.NoSelector(),
        });
        return new DeleteResponse { DeletedCount = (ulong)deleted };
    }

    public override Task<GetResponse> Get(GetRequest request, ServerCallContext context)
    {
        var points = database.GetCollection(request.Collection).Get(request.Ids, context.CancellationToken);
        return Task.FromResult(new GetResponse { Points = { points.Select(point => point.ToWire()) } });
    }

    public override async Task Export(
        ExportRequest request, IServerStreamWriter<ExportResponse> responseStream, ServerCallContext context)
    {
        var points = database.GetCollection(request.Collection).Export(request.Filter?.ToModel(), context.CancellationToken);
        foreach (var batch in MessagePacker<Point>.Pack(points.Select(point => point.ToWire())))
            await responseStream.WriteAsync(new() { Points = { batch } }, context.CancellationToken);
    }
}
