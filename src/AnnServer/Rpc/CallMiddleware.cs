using AnnServer.Engine;
using AnnServer.Operations;
using AnnServer.Wire;
using Grpc.AspNetCore.Server;
using Grpc.Core;
using Microsoft.AspNetCore.Http.Features;

namespace AnnServer.Rpc;

/// <summary>Opens the record of each call and closes it with the outcome, and answers for the later steps that refuse.</summary>
/// <param name="refuse">Writes a failure as the port's protocol does.</param>
internal sealed class CallMiddleware(
    RequestDelegate next, Func<HttpContext, RpcException, Task> refuse, Failures failures, IServiceProvider services)
{
    private readonly IServiceProvidersFeature _singletons = new ServiceProvidersFeature { RequestServices = services };

    public async Task InvokeAsync(HttpContext http)
    {
        var call = Open(http);
        try
        {
            await next(http);
        }
        catch (EngineException refusal) when (!http.Response.HasStarted)
        {
            await refuse(http, refusal.ToWire());
            return;
        }

        if (call is not { IsGrpc: true } || http.Features.Get<IServerCallContextFeature>() is not { } ended) return;
        var status = ended.ServerCallContext.Status;
        // gRPC parses a request before our code runs, and calls whatever the parser throws UNKNOWN. Such a call has its status
        // in the headers, which have not been sent yet.
        if (status is { StatusCode: StatusCode.Unknown, DebugException: { } error } && !http.Response.HasStarted)
            await refuse(http, failures.ToStatusOfRequest(error, ended.ServerCallContext, http.RequestAborted));
        else
            call.Finish(status);
    }

    /// <summary>Later steps go by the endpoint that will run, so no spelling of a path can slip past them.</summary>
    private CallRecord? Open(HttpContext http)
    {
        CallRecord? call = null;
        if (EndpointDescriptor.Of(http) is { Operation: { } operation } descriptor)
        {
            call = new CallRecord(http, descriptor.Name, operation, http.Request.IsGrpc());
            // Operations use only singletons, so they need no scope of services to be made and disposed.
            http.Features.Set(_singletons);
        }
        else if (http.GetEndpoint()?.Metadata.GetMetadata<GrpcMethodMetadata>()?.Method is { } method)
        {
            call = new CallRecord(http, method.FullName[1..], operation: null, http.Request.IsGrpc());
        }
        http.Features.Set(call);
        return call;
    }
}
