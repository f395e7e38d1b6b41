using AnnServer.Engine;
using AnnServer.Operations;
using AnnServer.Wire;
using Google.Protobuf;
using Grpc.AspNetCore.Server.Model;
using Grpc.Core;
using Grpc.Reflection;
using Microsoft.AspNetCore.Http.Features;

namespace AnnServer.Rpc;

/// <summary>Serves every <see cref="NativeRpc"/> over gRPC.</summary>
internal sealed class GrpcService(OperationRunner runner, Failures failures)
{
    public static void AddTo(IServiceCollection services, Limits limits)
    {
        services.AddGrpc(grpc => grpc.MaxReceiveMessageSize = limits.MaxRequestBytes);
        services.AddSingleton<GrpcService>().AddSingleton<IServiceMethodProvider<GrpcService>, Binder>();

        // Left to itself, reflection lists only the services that have a generated base class.
        Google.Protobuf.Reflection.ServiceDescriptor[] listed =
        [
            .. NativeApi.Services,
            Grpc.Health.V1.Health.Descriptor,
            Grpc.Reflection.V1Alpha.ServerReflection.Descriptor,
            Grpc.Reflection.V1.ServerReflection.Descriptor,
        ];
        services.AddSingleton(new ReflectionServiceImpl(listed)).AddSingleton(new ReflectionV1ServiceImpl(listed));
        services.AddGrpcReflection();
    }

    /// <summary>Comes before any other gRPC service, since the first one mapped also gets gRPC's catch-all route.</summary>
    public static void MapTo(IEndpointRouteBuilder routes)
    {
        routes.MapGrpcService<GrpcService>().Add(endpoint =>
        {
            // The other routes answer UNIMPLEMENTED for unknown methods and services.
            if (!endpoint.Metadata.OfType<NativeRpc>().Any()) endpoint.Metadata.Add(EndpointDescriptor.ReadsEverything);
        });
        routes.MapGrpcReflectionService().WithMetadata(EndpointDescriptor.AnyKey);
    }

    private static CallRecord RecordOf(ServerCallContext context) =>
        context.GetHttpContext().Features.GetRequiredFeature<CallRecord>();

    private async Task<Reply> RunAsync(UnaryRpc rpc, IMessage request, ServerCallContext context)
    {
        try
        {
            return await rpc.RunAsync(runner, RecordOf(context), request, context.CancellationToken);
        }
        catch (Exception error)
        {
            throw failures.ToStatus(error, context);
        }
    }

    private async Task RunAsync(StreamingRpc rpc, IMessage request, IServerStreamWriter<Reply> replies, ServerCallContext context)
    {
        var cancellation = context.CancellationToken;
        try
        {
            await rpc.RunAsync(runner, RecordOf(context), request, Write, cancellation);
        }
        catch (Exception error)
        {
            throw failures.ToStatus(error, context);
        }

        Task Write(Reply reply) => replies.WriteAsync(reply, cancellation);
    }

    private async Task<Reply> RunAsync(UploadRpc rpc, IAsyncStreamReader<IMessage> requests, ServerCallContext context)
    {
        try
        {
            return await rpc.RunAsync(runner, RecordOf(context), ReadAsync, context.CancellationToken);
        }
        catch (Exception error)
        {
            throw failures.ToStatus(error, context);
        }

        async Task<IMessage?> ReadAsync()
        {
            try
            {
                return await requests.MoveNext(context.CancellationToken) ? requests.Current : null;
            }
            catch (Exception error)
            {
                throw failures.ToStatusOfRequest(error, context, context.CancellationToken);
            }
        }
    }

    private sealed class Binder : IServiceMethodProvider<GrpcService>
    {
        public void OnServiceMethodDiscovery(ServiceMethodProviderContext<GrpcService> context)
        {
            foreach (var rpc in NativeApi.Rpcs)
            {
                var post = new HttpMethodMetadata([HttpMethods.Post], acceptCorsPreflight: true);
                List<object> metadata = [post, rpc, rpc.Method, EndpointDescriptor.For(rpc.Operation, rpc.Name)];
                switch (rpc)
                {
                    case UnaryRpc unary:
                        context.AddUnaryMethod(rpc.Method.Serve(MethodType.Unary), metadata,
                            (service, request, call) => service.RunAsync(unary, request, call));
                        break;
                    case StreamingRpc streaming:
                        context.AddServerStreamingMethod(rpc.Method.Serve(MethodType.ServerStreaming), metadata,
                            (service, request, replies, call) => service.RunAsync(streaming, request, replies, call));
                        break;
                    case UploadRpc upload:
                        context.AddClientStreamingMethod(rpc.Method.Serve(MethodType.ClientStreaming), metadata,
                            (service, requests, call) => service.RunAsync(upload, requests, call));
                        break;
                }
            }
        }
    }
}
