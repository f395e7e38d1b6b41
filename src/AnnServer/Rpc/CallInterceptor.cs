using AnnServer.Access;
using AnnServer.Admission;
using Grpc.Core;
using Grpc.Core.Interceptors;

namespace AnnServer.Rpc;

/// <summary>
/// Around every RPC, over gRPC or as JSON. From the outside in, it maps errors, checks the key's collections, and waits for a
/// lane. The key is checked again at each message of a stream. These are one interceptor, as gRPC resolves each for every call.
/// </summary>
internal sealed class CallInterceptor(ErrorInterceptor errors, CallAdmission admission) : Interceptor
{
    public override async Task<TResponse> UnaryServerHandler<TRequest, TResponse>(
        TRequest request, ServerCallContext context, UnaryServerMethod<TRequest, TResponse> continuation)
    {
        try
        {
            if (CallOf(context) is not { } call) return await continuation(request, context);
            ScopeCheck.Demand(call, request);
            return (TResponse)ScopeCheck.Trim(call, await admission.RunAsync(request, context, continuation));
        }
        catch (Exception error)
        {
            throw errors.Translate(error, context);
        }
    }

    public override Task ServerStreamingServerHandler<TRequest, TResponse>(
        TRequest request,
        IServerStreamWriter<TResponse> responseStream,
        ServerCallContext context,
        ServerStreamingServerMethod<TRequest, TResponse> continuation) =>
        errors.ServerStreamingServerHandler(request, responseStream, context, (_, replies, _) =>
        {
            if (CallOf(context) is not { } call) return continuation(request, replies, context);
            ScopeCheck.Demand(call, request);
            var checkedReplies = new MessageWriter<TResponse>((message, cancellation) =>
            {
                ScopeCheck.Demand(call, request);
                return replies.WriteAsync(message, cancellation);
            });
            return admission.WriteStreamAsync(request, checkedReplies, context, continuation);
        });

    public override Task<TResponse> ClientStreamingServerHandler<TRequest, TResponse>(
        IAsyncStreamReader<TRequest> requestStream,
        ServerCallContext context,
        ClientStreamingServerMethod<TRequest, TResponse> continuation) =>
        errors.ClientStreamingServerHandler(requestStream, context, (requests, _) =>
        {
            if (CallOf(context) is not { } call) return continuation(requests, context);
            ScopeCheck.Demand(call, request: null);
            var checkedRequests = new MessageReader<TRequest>(async cancellation =>
            {
                var message = await requests.NextAsync(cancellation);
                ScopeCheck.Demand(call, request: null);
                return message;
            });
            return admission.ReadStreamAsync(checkedRequests, context, continuation);
        });

    /// <summary>Null for health and reflection, which touch no collection and take no lane.</summary>
    private static CallRecord? CallOf(ServerCallContext context) =>
        context.GetHttpContext().Features.Get<CallRecord>() is { Descriptor: not null } call ? call : null;
}
