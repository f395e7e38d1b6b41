using System.Reflection;
using AnnServer.Rpc;
using Google.Protobuf;
using Grpc.Core;
using Grpc.Core.Interceptors;

namespace AnnServer.Gateway;

/// <summary>The RPCs of one service, each inside the same interceptors as over gRPC, and joined to JSON.</summary>
internal sealed class JsonMethods : ServiceBinderBase
{
    private readonly Dictionary<string, Func<JsonCall, ServerCallContext, Task>> _byName = [];
    private readonly Interceptor[] _innermostFirst;

    public JsonMethods(Type implementation, IServiceProvider services)
    {
        _innermostFirst = [.. RpcServices.Interceptors.Reverse().Select(services.GetRequiredService).Cast<Interceptor>()];
        var binding = implementation.GetCustomAttribute<BindServiceMethodAttribute>()!;
        binding.BindType.GetMethod(binding.BindMethodName, [typeof(ServiceBinderBase), implementation])!
            .Invoke(null, [this, services.GetRequiredService(implementation)]);
    }

    public Task RunAsync(string name, JsonCall call, ServerCallContext context) => _byName[name](call, context);

    public override void AddMethod<TRequest, TResponse>(
        Method<TRequest, TResponse> method, UnaryServerMethod<TRequest, TResponse>? handler)
    {
        var run = _innermostFirst.Aggregate(
            handler!, (inner, outer) => (request, context) => outer.UnaryServerHandler(request, context, inner));
        _byName[method.Name] = async (call, context) =>
            await call.WriteAsync((IMessage)await run((TRequest)(await call.ReadAsync())!, context), context.CancellationToken);
    }

    public override void AddMethod<TRequest, TResponse>(
        Method<TRequest, TResponse> method, ServerStreamingServerMethod<TRequest, TResponse>? handler)
    {
        var run = _innermostFirst.Aggregate(handler!, (inner, outer) =>
            (request, replies, context) => outer.ServerStreamingServerHandler(request, replies, context, inner));
        _byName[method.Name] = async (call, context) => await run(
            (TRequest)(await call.ReadAsync())!,
            new MessageWriter<TResponse>((reply, _) => call.WriteAsync((IMessage)reply, context.CancellationToken)),
            context);
    }

    public override void AddMethod<TRequest, TResponse>(
        Method<TRequest, TResponse> method, ClientStreamingServerMethod<TRequest, TResponse>? handler)
    {
        var run = _innermostFirst.Aggregate(
            handler!, (inner, outer) => (requests, context) => outer.ClientStreamingServerHandler(requests, context, inner));
        _byName[method.Name] = async (call, context) => await call.WriteAsync(
            (IMessage)await run(new MessageReader<TRequest>(async _ => (TRequest?)await call.ReadAsync()), context),
            context.CancellationToken);
    }
}
