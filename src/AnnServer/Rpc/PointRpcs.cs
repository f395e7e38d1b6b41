using AnnServer.Engine;
using AnnServer.Rpc.Conversion;
using AnnServer.V1;
using Google.Protobuf;
using Grpc.Core;

namespace AnnServer.Rpc;

internal sealed class PointRpcs(Database database) : PointService.PointServiceBase
{
    /// <summary>Well under a client's default limit of 4 MB. A point larger than this travels alone.</summary>
    private const int ExportMessageBytes = 1 << 20;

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
            _ => throw EngineException.Invalid("The request has no selector; set ids or filter."),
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
        foreach (var message in Pack(points.Select(point => point.ToWire())))
            await responseStream.WriteAsync(message, context.CancellationToken);
    }

    private static IEnumerable<ExportResponse> Pack(IEnumerable<Point> points)
    {
        var (message, bytes) = (new ExportResponse(), 0);
        foreach (var point in points)
        {
            var size = CodedOutputStream.ComputeTagSize(ExportResponse.PointsFieldNumber)
                + CodedOutputStream.ComputeMessageSize(point);
            if (bytes > 0 && bytes + size > ExportMessageBytes)
            {
                yield return message;
                (message, bytes) = (new ExportResponse(), 0);
            }
            message.Points.Add(point);
            bytes += size;
        }
        if (bytes > 0) yield return message;
    }
}
