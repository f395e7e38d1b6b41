using AnnServer.Engine;
using AnnServer.Operations;
using AnnServer.Rpc;
using AnnServer.Wire;
using Microsoft.AspNetCore.Http.Features;

namespace AnnServer.Gateway;

/// <summary>Serves each RPC of the native API as HTTP and JSON, at the path that it has in gRPC.</summary>
internal sealed class GatewayMiddleware(RequestDelegate next, OperationRunner runner, Failures failures)
{
    public Task InvokeAsync(HttpContext http)
    {
        if (http.Request.IsGrpc()) return next(http);
        if (http.GetEndpoint() is not { } endpoint)
        {
            throw new EngineException(ErrorReason.RouteNotFound,
                $"There is no such route. {OpenApiDocument.Path} lists the RPCs, each of which is a POST.");
        }
        return endpoint.Metadata.GetMetadata<NativeRpc>() is { } rpc ? RunAsync(http, rpc) : next(http);
    }

    public static void CheckContentType(HttpContext http)
    {
        var type = http.Request.ContentType?.Split(';')[0].Trim().ToLowerInvariant();
        // A page of another site can send a form or plain text without the browser asking first, but not these.
        if (type is JsonCall.OneMessage or JsonCall.ManyMessages) return;
        if (type is null && http.Features.Get<IHttpRequestBodyDetectionFeature>() is { CanHaveBody: false }) return;
        throw EngineException.Malformed($"Send the header `content-type: {JsonCall.OneMessage}`, as curl does with --json.");
    }

    private async Task RunAsync(HttpContext http, NativeRpc rpc)
    {
        var record = http.Features.GetRequiredFeature<CallRecord>();
        var call = new JsonCall(http, rpc.Method);
        // A call as JSON has no deadline. Closing the connection cancels it.
        var cancellation = http.RequestAborted;
        try
        {
            CheckContentType(http);
            switch (rpc)
            {
                case UnaryRpc unary:
                    await call.WriteAsync(await unary.RunAsync(runner, record, (await call.ReadAsync())!, cancellation));
                    break;
                case StreamingRpc streaming:
                    await streaming.RunAsync(runner, record, (await call.ReadAsync())!, call.WriteAsync, cancellation);
                    break;
                case UploadRpc upload:
                    await call.WriteAsync(await upload.RunAsync(runner, record, call.ReadAsync, cancellation));
                    break;
            }
        }
        catch (Exception error)
        {
            await call.FailAsync(failures.Explain(error, $"/{record.Method}", deadline: null, cancellation).ToWire());
        }
    }
}
