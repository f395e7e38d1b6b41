using System.Collections.Frozen;
using AnnServer.Access;
using AnnServer.Admission;
using AnnServer.Cluster.Api;
using AnnServer.Engine;
using AnnServer.Engine.Features;
using Google.Protobuf.Reflection;
using Grpc.AspNetCore.Server.Model;
using ServiceDescriptor = Google.Protobuf.Reflection.ServiceDescriptor;

namespace AnnServer.Rpc;

/// <summary>Puts the contract's services into an ASP.NET application.</summary>
internal static class RpcServices
{
    public static IReadOnlyList<ServiceDescriptor> Services { get; } =
    [
        V1.CollectionService.Descriptor, V1.PointService.Descriptor, V1.SearchService.Descriptor, V1.FeatureService.Descriptor,
        V1.BackupService.Descriptor, V1.ServerService.Descriptor, V1.ClusterService.Descriptor,
    ];

    /// <summary>By path.</summary>
    public static FrozenDictionary<string, MethodDescriptor> Methods { get; } = Services.SelectMany(service => service.Methods)
        .ToFrozenDictionary(method => $"/{method.Service.FullName}/{method.Name}");

    public static void AddRpcServices(this IServiceCollection services, Limits limits)
    {
        services.AddGrpc(grpc =>
        {
            grpc.MaxReceiveMessageSize = limits.MaxRequestBytes;
            grpc.Interceptors.Add<CallInterceptor>();
        });
        services.AddGrpcReflection();
        services.AddSingleton<IServiceMethodProvider<SearchRpcs>, DirectSearch>();

        // Unless they are registered, gRPC constructs these for each call.
        services.AddSingleton<CallInterceptor>().AddSingleton<ErrorInterceptor>().AddSingleton<CallAdmission>();
        services.AddSingleton(limits).AddSingleton<FeatureEngine>()
            .AddSingleton<FeatureRpcs>().AddSingleton<ServerRpcs>().AddSingleton<ClusterRpcs>()
            .AddSingleton<CollectionRpcs>().AddSingleton<PointRpcs>().AddSingleton<SearchRpcs>().AddSingleton<BackupRpcs>()
            .AddSingleton<ClusterCollectionRpcs>().AddSingleton<ClusterPointRpcs>().AddSingleton<ClusterSearchRpcs>()
            .AddSingleton<ClusterBackupRpcs>();
    }

    public static void MapRpcServices(this WebApplication application, bool isNode)
    {
        Map<CollectionRpcs, ClusterCollectionRpcs>();
        Map<PointRpcs, ClusterPointRpcs>();
        if (isNode) application.MapGrpcService<ClusterSearchRpcs>();
        else application.MapGrpcService<SearchRpcs>().Add(DirectSearch.HideGenerated);
        Map<BackupRpcs, ClusterBackupRpcs>();
        application.MapGrpcService<FeatureRpcs>();
        application.MapGrpcService<ServerRpcs>();
        application.MapGrpcService<ClusterRpcs>();
        application.MapGrpcReflectionService().WithMetadata(OpenToEveryKey.Instance);

        void Map<TAlone, TNode>()
            where TAlone : class
            where TNode : class
        {
            if (isNode) application.MapGrpcService<TNode>();
            else application.MapGrpcService<TAlone>();
        }
    }
}
