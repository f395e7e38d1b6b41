using AnnServer.Cluster.Routing;
using AnnServer.Engine.Validation;
using AnnServer.V1;
using AnnServer.Wire;
using Grpc.Core;

namespace AnnServer.Cluster.Api;

internal sealed class ClusterPointRpcs(ClusterNode node, Limits limits) : PointService.PointServiceBase
{
    public const string KeyHeader = "idempotency-key";

    private const int MaxKeyLength = 128;

    public override async Task<UpsertResponse> Upsert(UpsertRequest request, ServerCallContext context)
    {
        var moment = await node.Router.ResolveAsync(request.Collection, context.CancellationToken);
        await node.Writer.UpsertAsync(moment, request.Points.ToModel(), KeyOf(context), context.CancellationToken);
        return new();
    }

    public override async Task<DeleteResponse> Delete(DeleteRequest request, ServerCallContext context)
    {
        var (collection, _) = await node.Router.ResolveAsync(request.Collection, context.CancellationToken);
        var removed = await node.Writer.DeleteAsync(collection, request, KeyOf(context), context.CancellationToken);
        return new() { DeletedCount = (ulong)removed };
    }

    public override Task<GetResponse> Get(GetRequest request, ServerCallContext context) =>
        node.Router.ReadAsync(request.Collection, async moment =>
        {
            new PointRules(moment.Collection.Entry, limits).CheckIds(request.Ids);
            var found = await node.Lookup.FindAsync(moment, request.Ids, context.CancellationToken);
            var reply = new GetResponse { Points = { request.Ids.Select(found.GetValueOrDefault).OfType<Point>() } };
            node.Lookup.CheckReplySize(moment, reply.Points);
            return reply;
        }, context.CancellationToken);

    public override async Task Export(
        ExportRequest request, IServerStreamWriter<ExportResponse> responseStream, ServerCallContext context)
    {
        var cancellation = context.CancellationToken;
        await using var held = await HeldShards.TakeAsync(node.Router, [request.Collection], Check, cancellation);
        foreach (var share in held.Shares[0])
        {
            await foreach (var reply in share.ScanAsync(new() { Export = request }, cancellation))
                await responseStream.WriteAsync(reply.Export, cancellation);
        }

        Task Check(State.Moment[] _)
        {
            FilterRules.Check(request.Filter?.ToModel(), limits);
            return Task.CompletedTask;
        }
    }

    private static string? KeyOf(ServerCallContext context) => context.RequestHeaders.GetValue(KeyHeader) switch
    {
        { } key when key.Length is 0 or > MaxKeyLength || key.AsSpan().ContainsAnyExceptInRange(' ', '~') =>
            throw EngineException.Invalid($"The header {KeyHeader} must be 1 to {MaxKeyLength} printable ASCII characters."),
        var key => key,
    };
}
