using System.Reflection;
using AnnServer.Rpc;
using Google.Protobuf;
using Grpc.Core;

namespace AnnServer.Gateway;

/// <summary>The RPCs of one service, each inside the same interceptor as over gRPC, and joined to JSON.</summary>
internal sealed class JsonMethods : ServiceBinderBase
{
    private readonly Dictionary<string, Func<JsonCall, ServerCallContext, Task>> _byName = [];
    private readonly CallInterceptor _interceptor;

    public JsonMethods(Type implementation, IServiceProvider services)
    {
        _interceptor = services.GetRequiredService<CallInterceptor>();
        var binding = implementation.GetCustomAttribute<BindServiceMethodAttribute>()!;
        binding.BindType.GetMethod(binding.BindMethodName, [typeof(ServiceBinderBase), implementation])!
            .Invoke(null, [this, services.GetRequiredService(implementation)]);
    }

    public Task RunAsync(string name, JsonCall call, ServerCallContext context) => _byName[name](call, context);

    public override void AddMethod<TRequest, TResponse>(
        Method<TRequest, TResponse> method, UnaryServerMethod<TRequest, TResponse>? handler) =>
        _byName[method.Name] = async (call, context) => await call.WriteAsync(
            (IMessage)await _interceptor.UnaryServerHandler((TRequest)(await call.ReadAsync())!, context, handler!),
            context.CancellationToken);

    public override void AddMethod<TRequest, TResponse>(
        Method<TRequest, TResponse> method, ServerStreamingServerMethod<TRequest, TResponse>? handler) =>
        _byName[method.Name] = async (call, context) => await _interceptor.ServerStreamingServerHandler(
            (TRequest)(await call.ReadAsync())!,
            new MessageWriter<TResponse>((reply, _) => call.WriteAsync((IMessage)reply, context.CancellationToken)),
            context,
            handler!);

    public override void AddMethod<TRequest, TResponse>(
        Method<TRequest, TResponse> method, ClientStreamingServerMethod<TRequest, TResponse>? handler) =>
        _byName[method.Name] = async (call, context) => await call.WriteAsync(
            (IMessage)await _interceptor.ClientStreamingServerHandler(
                new MessageReader<TRequest>(async _ => (TRequest?)await call.ReadAsync()), context, handler!),
            context.CancellationToken);
}
