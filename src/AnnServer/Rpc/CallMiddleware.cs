using Grpc.AspNetCore.Server;
using Grpc.Core;
using Microsoft.AspNetCore.Http.Features;

namespace AnnServer.Rpc;

/// <summary>Opens the record of each RPC and closes it with the outcome, and answers for the later steps that refuse.</summary>
internal sealed class CallMiddleware(RequestDelegate next, ErrorInterceptor errors, IServiceProvider services)
{
    private readonly IServiceProvidersFeature _singletons = new ServiceProvidersFeature { RequestServices = services };

    public async Task InvokeAsync(HttpContext http)
    {
        CallRecord? call = null;
        // Later steps go by the endpoint that will run, so no spelling of a path can slip past them.
        if (http.GetEndpoint()?.Metadata.GetMetadata<GrpcMethodMetadata>()?.Method is { } method)
        {
            var descriptor = RpcServices.Methods.GetValueOrDefault(method.FullName);
            http.Features.Set(call = new CallRecord(method.FullName[1..], descriptor, http.Request.IsGrpc()));
            // Our RPCs use only singletons, so they need no scope of services to be made and disposed.
            if (descriptor is not null) http.Features.Set(_singletons);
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
        // gRPC parses a request before any interceptor runs, and calls whatever the parser throws UNKNOWN. Such a call has its
        // status in the headers, which have not been sent yet.
        if (status is { StatusCode: StatusCode.Unknown, DebugException: { } error } && !http.Response.HasStarted)
            await StatusReply.WriteAsync(http, errors.TranslateUnreadable(error, ended.ServerCallContext));
        else
            call.Finish(status);
    }
}
