using AnnServer.Engine;
using AnnServer.Engine.Features;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using ServiceDescriptor = Google.Protobuf.Reflection.ServiceDescriptor;

namespace AnnServer.Rpc;

/// <summary>Puts the API into an ASP.NET application. A service that is not mapped here answers UNIMPLEMENTED.</summary>
internal static class RpcServices
{
    private static readonly ServiceDescriptor[] Services =
    [
        V1.CollectionService.Descriptor, V1.PointService.Descriptor, V1.SearchService.Descriptor, V1.FeatureService.Descriptor,
        V1.ServerService.Descriptor,
    ];

    public static void AddRpcServices(this IServiceCollection services, Database database, Limits limits)
    {
        services.AddGrpc(grpc =>
        {
            grpc.MaxReceiveMessageSize = limits.MaxRequestBytes;
            grpc.Interceptors.Add<ErrorInterceptor>();
        });
        services.AddGrpcReflection();
        services.AddGrpcHealthChecks(health =>
        {
            foreach (var service in Services) health.Services.Map(service.FullName, _ => true);
        }).AddCheck("listening", () => HealthCheckResult.Healthy());

        // Unless they are registered, gRPC constructs these for each call.
        services.AddSingleton(database).AddSingleton(limits).AddSingleton<ErrorInterceptor>()
            .AddSingleton<CollectionRpcs>().AddSingleton<PointRpcs>().AddSingleton<SearchRpcs>().AddSingleton<ServerRpcs>()
            .AddSingleton<FeatureEngine>().AddSingleton<FeatureRpcs>();
    }

    public static void MapRpcServices(this WebApplication application)
    {
        application.UseMiddleware<UnreadableRequestMiddleware>();
        application.MapGrpcService<CollectionRpcs>();
        application.MapGrpcService<PointRpcs>();
        application.MapGrpcService<SearchRpcs>();
        application.MapGrpcService<FeatureRpcs>();
        application.MapGrpcService<ServerRpcs>();
        application.MapGrpcHealthChecksService();
        application.MapGrpcReflectionService();
    }
}
