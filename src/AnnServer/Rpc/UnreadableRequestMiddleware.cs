using AnnServer.Engine;
using Google.Protobuf;
using Grpc.AspNetCore.Server;
using Grpc.Core;

namespace AnnServer.Rpc;

/// <summary>
/// gRPC reads a request before any interceptor runs, and answers RESOURCE_EXHAUSTED if it is too large or UNKNOWN if it is
/// malformed. Both invite a retry that cannot succeed, so this restates them as INVALID_ARGUMENT, with the cause.
/// </summary>
internal sealed class UnreadableRequestMiddleware(RequestDelegate next, Limits limits)
{
    public async Task InvokeAsync(HttpContext http)
    {
        await next(http);
        // A call that failed before its first reply has its status in the headers, which have not been sent yet.
        if (http.Response.HasStarted || http.Features.Get<IServerCallContextFeature>() is not { } call) return;
        if (Explain(call.ServerCallContext.Status) is not { } message) return;
        http.Response.Headers.GrpcStatus = StatusCode.InvalidArgument.ToString("D");
        http.Response.Headers.GrpcMessage = message;
    }

    /// <summary>In plain ASCII without a percent sign, which needs no encoding in a header.</summary>
    private string? Explain(Status status) => status switch
    {
        { StatusCode: StatusCode.ResourceExhausted, DebugException: null } =>
            $"The request is larger than the limit of {limits.MaxRequestBytes} bytes. Send it in smaller parts.",
        { StatusCode: StatusCode.Unknown, DebugException: InvalidProtocolBufferException error } =>
            error.Message.Contains("nesting", StringComparison.Ordinal)
                ? "The request nests more than 100 messages deep, which Protocol Buffers cannot read. " +
                    $"Filters, and lists in metadata, may nest {limits.MaxFilterDepth} deep."
                : "The request is not a valid message for this RPC: it is cut short, is of another type, " +
                    "or holds text that is not UTF-8.",
        { StatusCode: StatusCode.Unknown, DebugException: InvalidDataException } =>
            "The request is not a valid gRPC message: its compression flag or its compressed bytes are wrong.",
        _ => null,
    };
}
