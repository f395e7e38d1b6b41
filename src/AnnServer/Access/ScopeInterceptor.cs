using AnnServer.Rpc;
using AnnServer.V1;
using Grpc.Core;
using Grpc.Core.Interceptors;

namespace AnnServer.Access;

/// <summary>Holds a key to its collections, and checks it again at each message of a stream.</summary>
internal sealed class ScopeInterceptor : Interceptor
{
    public override async Task<TResponse> UnaryServerHandler<TRequest, TResponse>(
        TRequest request, ServerCallContext context, UnaryServerMethod<TRequest, TResponse> continuation)
    {
        Check(context, request);
        var response = await continuation(request, context);
        if (response is ListCollectionsResponse list && CallerOf(context)?.Key.Collections is { } allowed)
        {
            var visible = list.Collections.Where(collection => allowed.Contains(collection.Name));
            return (TResponse)(object)new ListCollectionsResponse { Collections = { visible } };
        }

        return response;
    }

    public override Task ServerStreamingServerHandler<TRequest, TResponse>(
        TRequest request,
        IServerStreamWriter<TResponse> responseStream,
        ServerCallContext context,
        ServerStreamingServerMethod<TRequest, TResponse> continuation)
    {
        Check(context, request);
        return continuation(request, new MessageWriter<TResponse>((message, cancellation) =>
        {
            Check(context, request);
            return responseStream.WriteAsync(message, cancellation);
        }), context);
    }

    public override Task<TResponse> ClientStreamingServerHandler<TRequest, TResponse>(
        IAsyncStreamReader<TRequest> requestStream,
        ServerCallContext context,
        ClientStreamingServerMethod<TRequest, TResponse> continuation)
    {
        Check(context, request: null);
        return continuation(new MessageReader<TRequest>(async cancellation =>
        {
            var message = await requestStream.NextAsync(cancellation);
            Check(context, request: null);
            return message;
        }), context);
    }

    private static Caller? CallerOf(ServerCallContext context) => context.GetHttpContext().Features.Get<Caller>();

    /// <param name="request">Null for a stream of them, which may touch any collection.</param>
    private static void Check(ServerCallContext context, object? request)
    {
        if (context.GetHttpContext().Features.Get<CallRecord>() is not { Descriptor: { } method } call) return;
        var policy = RpcPolicy.Of(method);
        var collections = request is null ? null : policy.CollectionsOf(request);
        if (collections is [var first, ..]) call.Collection = first;
        CallerOf(context)?.Demand(policy.Role, collections);
    }
}
