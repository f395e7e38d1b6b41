using AnnServer.Engine.Model;
using AnnServer.Operations;
using AnnServer.Wire;
using static AnnServer.Rpc.NativeRpc;
using ServiceDescriptor = Google.Protobuf.Reflection.ServiceDescriptor;

namespace AnnServer.Rpc;

/// <summary>
/// The RPCs in protos/annserver/v1. Each gives its operation, the collections that a request names, and the two conversions.
/// </summary>
internal static class NativeApi
{
    public static IReadOnlyList<ServiceDescriptor> Services { get; } =
    [
        V1.CollectionService.Descriptor, V1.PointService.Descriptor, V1.SearchService.Descriptor, V1.FeatureService.Descriptor,
        V1.BackupService.Descriptor, V1.ServerService.Descriptor, V1.ClusterService.Descriptor, V1.QueryService.Descriptor,
    ];

    public static IReadOnlyList<NativeRpc> Rpcs { get; } = [.. OnCollections(), .. OnPoints(), .. OnTheServer()];

    private static NativeRpc[] OnCollections() =>
    [
        Unary(CollectionOperations.Create, (V1.CreateCollectionRequest request) => [request.Name],
            request => request.Settings.ToModel(), created => new V1.CreateCollectionResponse { Collection = created.ToWire() }),
        Unary(CollectionOperations.Describe, (V1.GetCollectionRequest request) => [request.Name],
            _ => default, found => new V1.GetCollectionResponse { Collection = found.ToWire() }),
        Unary(CollectionOperations.List, (V1.ListCollectionsRequest _) => [],
            _ => default, all => new V1.ListCollectionsResponse { Collections = { all.Select(CollectionConversion.ToWire) } }),
        Unary(CollectionOperations.Drop, (V1.DeleteCollectionRequest request) => [request.Name],
            _ => default, _ => new V1.DeleteCollectionResponse()),
        Unary(CollectionOperations.UpdateIndex, (V1.UpdateIndexRequest request) => [request.Name],
            request => request.ToModel(), updated => new V1.UpdateIndexResponse { Collection = updated.ToWire() }),
        Unary(CollectionOperations.UpdateAliases, (V1.UpdateAliasesRequest _) => [],
            request => request.Changes.ToModel(), _ => new V1.UpdateAliasesResponse()),
        Unary(CollectionOperations.InspectIndex, (V1.InspectIndexRequest request) => [request.Collection],
            request => request.ToModel(), report => report.ToWire()),
        Streaming(CollectionOperations.Backup, (V1.BackupRequest request) => request.Collections,
            _ => default, pieces => pieces.ToWire()),
        Upload(CollectionOperations.Restore, (Func<Task<V1.RestoreRequest?>> read) => BackupStreams.OpenAsync(read),
            restored => new V1.RestoreResponse { Collections = { restored.Select(CollectionConversion.ToWire) } }),
    ];

    private static NativeRpc[] OnPoints() =>
    [
        Unary(PointOperations.Upsert, (V1.UpsertRequest request) => [request.Collection],
            request => new Mutation.Upsert(request.Points.ToModel()), _ => new V1.UpsertResponse()),
        Unary(PointOperations.Delete, (V1.DeleteRequest request) => [request.Collection],
            request => request.ToModel(), counts => new V1.DeleteResponse { DeletedCount = (ulong)counts[0] }),
        Unary(PointOperations.Write, (V1.WriteRequest request) => [request.Collection],
            request => request.ToModel(), counts => new V1.WriteResponse { Counts = { counts.Select(count => (ulong)count) } }),
        Unary(PointOperations.Get, (V1.GetRequest request) => [request.Collection],
            request => request.ToModel(), points => points.ToWire()),
        Unary(PointOperations.Count, (V1.CountRequest request) => [request.Collection],
            request => request.Filter?.ToModel(), count => new V1.CountResponse { Count = (ulong)count }),
        Unary(PointOperations.Facet, (V1.FacetRequest request) => [request.Collection],
            request => request.ToModel(), facets => facets.ToWire()),
        Unary(PointOperations.Scroll, (V1.ScrollRequest request) => [request.Collection],
            request => request.ToModel(), page => page.ToWire()),
        Unary(PointOperations.Query, (V1.QueryRequest request) => [request.Collection],
            request => request.ToModel(), result => result.ToWire()),
        Streaming(PointOperations.Export, (V1.ExportRequest request) => [request.Collection],
            request => request.Filter?.ToModel(), points => points.ToWire()),
        Unary(PointOperations.Search, (V1.SearchRequest request) => [request.Collection],
            request => request.ToModel(), results => SearchReply.Of(results)),
        Unary(PointOperations.FindNear, (V1.FindNearRequest request) => [request.Collection],
            request => request.ToModel(), result => result.ToWire()),
        Streaming(PointOperations.FindWithin, (V1.FindWithinRequest request) => [request.Collection],
            request => request.ToModel(), hits => hits.ToWire()),
        Streaming(PointOperations.FindPairs, (V1.FindPairsRequest request) => SidesOf(request),
            request => request.ToModel(), batches => batches.ToWire()),
    ];

    private static NativeRpc[] OnTheServer() =>
    [
        Unary(ServerOperations.GetLimits, (V1.GetLimitsRequest _) => [],
            _ => default, limits => new V1.GetLimitsResponse { Limits = limits.ToWire() }),
        Unary(ServerOperations.GetCluster, (V1.GetClusterRequest _) => [],
            _ => default, cluster => cluster),
        Unary(ServerOperations.PlanIndex, (V1.PlanIndexRequest _) => [],
            request => request.ToModel(), plan => plan.ToWire()),
        Unary(ServerOperations.MapKernel, (V1.MapKernelRequest _) => [],
            request => request.ToModel(), features => features.ToWire()),
        Unary(ServerOperations.HashFeatures, (V1.HashFeaturesRequest _) => [],
            request => request.ToModel(), features => features.ToWire()),
        Unary(ServerOperations.EncodeMatrix, (V1.EncodeMatrixRequest _) => [],
            request => request.ToModel(), codes => codes.ToWire()),
    ];

    private static string[] SidesOf(V1.FindPairsRequest request) =>
        request.OtherCollection is "" ? [request.Collection] : [request.Collection, request.OtherCollection];
}
