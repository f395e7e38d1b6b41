using AnnServer.Engine;
using Google.Protobuf;
using Grpc.AspNetCore.Server;
using Grpc.Core;

namespace AnnServer.Rpc;

/// <summary>Opens the record of each RPC and closes it with the outcome, and answers for the later steps that refuse.</summary>
internal sealed class CallMiddleware(RequestDelegate next, Limits limits)
{
    public async Task InvokeAsync(HttpContext http)
    {
        CallRecord? call = null;
        // Later steps go by the endpoint that will run, so no spelling of a path can slip past them.
        if (http.GetEndpoint()?.Metadata.GetMetadata<GrpcMethodMetadata>()?.Method is { } method)
        {
            var descriptor = RpcServices.Methods.GetValueOrDefault(method.FullName);
            http.Features.Set(call = new CallRecord(method.FullName[1..], descriptor, http.Request.IsGrpc()));
        }

        try
        {
            await next(http);
        }
        catch (RefusalException refusal) when (!http.Response.HasStarted)
        {
            await StatusReply.WriteAsync(http, refusal.ToRpcException());
            return;
        }

        if (call is not { IsGrpc: true } || http.Features.Get<IServerCallContextFeature>() is not { } ended) return;
        var status = ended.ServerCallContext.Status;
        // A call that failed before its first reply has its status in the headers, which have not been sent yet.
        if (!http.Response.HasStarted && ExplainUnreadable(status) is { } cause)
            await StatusReply.WriteAsync(http, new RpcException(new Status(StatusCode.InvalidArgument, cause)));
        else
            call.Finish(status);
    }

    /// <summary>gRPC parses a request before any interceptor runs, and calls a malformed one UNKNOWN.</summary>
    private string? ExplainUnreadable(Status status) => status switch
    {
        { StatusCode: StatusCode.Unknown, DebugException: InvalidProtocolBufferException error } =>
            ErrorInterceptor.Explain(error, limits),
        _ => null,
    };
}
