using System.Collections.Concurrent;
using AnnServer.Engine;
using AnnServer.Rpc;
using Grpc.AspNetCore.Server;
using Grpc.Core;
using Microsoft.AspNetCore.Http.Features;

namespace AnnServer.Gateway;

/// <summary>Serves each RPC of the contract as HTTP and JSON, at the path that it has in gRPC.</summary>
internal sealed class GatewayMiddleware(RequestDelegate next, IServiceProvider services, ErrorInterceptor errors)
{
    private readonly ConcurrentDictionary<Type, JsonMethods> _services = [];

    public Task InvokeAsync(HttpContext http)
    {
        if (http.Request.IsGrpc()) return next(http);
        if (http.Features.Get<CallRecord>() is { Descriptor: not null } call) return RunAsync(http, call);
        return http.GetEndpoint() is null
            ? StatusReply.WriteAsync(http, new RpcException(new Status(StatusCode.NotFound,
                $"There is no such route. {OpenApiDocument.Path} lists the RPCs, each of which is a POST.")))
            : next(http);
    }

    private static void CheckContentType(HttpContext http)
    {
        var type = http.Request.ContentType?.Split(';')[0].Trim().ToLowerInvariant();
        // A page of another site can send a form or plain text without the browser asking first, but not these.
        if (type is JsonCall.OneMessage or JsonCall.ManyMessages) return;
        if (type is null && http.Features.Get<IHttpRequestBodyDetectionFeature>() is { CanHaveBody: false }) return;
        throw EngineException.Invalid($"Send the header `content-type: {JsonCall.OneMessage}`, as curl does with --json.");
    }

    private async Task RunAsync(HttpContext http, CallRecord record)
    {
        var (method, context) = (record.Descriptor!, new JsonCallContext(http, $"/{record.Method}"));
        var call = new JsonCall(http, method);
        try
        {
            CheckContentType(http);
            var implementation = http.GetEndpoint()!.Metadata.GetRequiredMetadata<GrpcMethodMetadata>().ServiceType;
            await _services.GetOrAdd(implementation, type => new(type, services)).RunAsync(method.Name, call, context);
        }
        catch (Exception error)
        {
            await call.FailAsync(errors.Translate(error, context));
        }
    }
}
