using AnnServer.Engine;
using AnnServer.Operations;
using AnnServer.Rpc;
using AnnServer.Settings;
using AnnServer.Wire;
using Google.Protobuf;
using Grpc.AspNetCore.Server.Model;
using Grpc.Core;
using Microsoft.AspNetCore.Http.Features;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Qdrant;

/// <summary>Serves every <see cref="QdrantRpc"/> over gRPC.</summary>
internal sealed class QdrantGrpcService(OperationRunner runner, Failures failures, ServerSettings settings)
{
    public static void AddTo(IServiceCollection services, Limits limits)
    {
        services.AddGrpc(grpc => grpc.MaxReceiveMessageSize = limits.MaxRequestBytes);
        services.AddSingleton<QdrantGrpcService>().AddSingleton<IServiceMethodProvider<QdrantGrpcService>, Binder>();
    }

    /// <inheritdoc cref="GrpcService.MapTo"/>
    public static void MapTo(IEndpointRouteBuilder routes) => routes.MapGrpcService<QdrantGrpcService>().Add(endpoint =>
    {
        // The other routes answer UNIMPLEMENTED.
        if (!endpoint.Metadata.OfType<EndpointDescriptor>().Any()) endpoint.Metadata.Add(EndpointDescriptor.AnyKey);
    });

    private async Task<Reply> RunAsync(QdrantRpc rpc, IMessage request, ServerCallContext context)
    {
        try
        {
            var record = context.GetHttpContext().Features.GetRequiredFeature<CallRecord>();
            return Reply.Of(await rpc.RunAsync(runner, record, request, settings.Qdrant.Recall, context.CancellationToken));
        }
        catch (Exception error)
        {
            throw failures.ToStatus(error, context);
        }
    }

    private sealed class Binder : IServiceMethodProvider<QdrantGrpcService>
    {
        public void OnServiceMethodDiscovery(ServiceMethodProviderContext<QdrantGrpcService> context)
        {
            var post = new HttpMethodMetadata([HttpMethods.Post]);
            foreach (var rpc in QdrantApi.Rpcs)
            {
                context.AddUnaryMethod(rpc.Method.Serve(MethodType.Unary), [post, .. rpc.Metadata],
                    (service, request, call) => service.RunAsync(rpc, request, call));
            }

            var health = Reply.Of(new Q.HealthCheckReply { Title = QdrantApi.Title, Version = QdrantApi.Version });
            context.AddUnaryMethod(
                Q.Qdrant.Descriptor.FindMethodByName("HealthCheck").Serve(MethodType.Unary), [post, EndpointDescriptor.Public],
                (_, _, _) => Task.FromResult(health));

            var served = QdrantApi.Rpcs.Select(rpc => rpc.Method);
            var all = new[] { Q.Collections.Descriptor, Q.Points.Descriptor, Q.Snapshots.Descriptor };
            foreach (var method in all.SelectMany(service => service.Methods).Except(served))
            {
                var status = new Status(StatusCode.Unimplemented, Refusals.Unbuilt(method.FullName).Message);
                context.AddUnaryMethod(method.Serve(MethodType.Unary), [post], (_, _, _) => throw new RpcException(status));
            }
        }
    }
}
