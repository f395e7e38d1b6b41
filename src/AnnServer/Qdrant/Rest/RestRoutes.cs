using AnnServer.Engine;
using AnnServer.Hosting;
using AnnServer.Operations;
using AnnServer.Qdrant.Mapping;
using AnnServer.Rpc;
using Google.Protobuf;
using Grpc.AspNetCore.Server;
using Grpc.Core;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Qdrant.Rest;

/// <summary>Joins a method and a path to the RPC that it means.</summary>
internal sealed record RestRoute(string Method, string Path, QdrantRpc Rpc)
{
    /// <summary>Adds to the request what the path says, beside the collection's name.</summary>
    public Action<IMessage, RouteValueDictionary>? Complete { get; init; }

    /// <summary>Picks the result out of the reply, or refuses it. Null for the whole reply.</summary>
    public Func<IMessage, RouteValueDictionary, IMessage>? Pick { get; init; }
}

/// <summary>Qdrant's REST paths.</summary>
internal static class RestRoutes
{
    private const string Collection = "/collections/{collection}";
    private const string Points = Collection + "/points";

    /// <summary>What is not served gets 501, since a client takes 404 for a missing collection.</summary>
    private static readonly string[] UnbuiltPaths =
    [
        "/snapshots/{**rest}", "/cluster/{**rest}", "/telemetry", "/issues", $"{Collection}/snapshots/{{**rest}}",
        $"{Collection}/cluster", $"{Collection}/shards/{{**rest}}", $"{Collection}/vectors/{{name}}",
        $"{Collection}/optimizations", $"{Points}/discover/{{**rest}}",
    ];

    public static IReadOnlyList<RestRoute> All { get; } =
    [
        OfCollections("GET", "/collections", "List"),
        OfCollections("GET", Collection, "Get"),
        OfCollections("PUT", Collection, "Create"),
        OfCollections("PATCH", Collection, "Update"),
        OfCollections("DELETE", Collection, "Delete"),
        OfCollections("GET", $"{Collection}/exists", "CollectionExists"),
        OfCollections("POST", "/collections/aliases", "UpdateAliases"),
        OfCollections("GET", "/aliases", "ListAliases"),
        OfCollections("GET", $"{Collection}/aliases", "ListCollectionAliases"),
        OfPoints("PUT", $"{Collection}/index", "CreateFieldIndex"),
        OfPoints("DELETE", $"{Collection}/index/{{field}}", "DeleteFieldIndex") with
        {
            Complete = (request, path) => ((Q.DeleteFieldIndexCollection)request).FieldName = (string)path["field"]!,
        },
        OfPoints("POST", $"{Collection}/facet", "Facet"),
        OfPoints("PUT", Points, "Upsert"),
        OfPoints("POST", Points, "Get"),
        OfPoints("GET", $"{Points}/{{id}}", "Get") with { Complete = AskForOnePoint, Pick = PickOnePoint },
        OfPoints("POST", $"{Points}/delete", "Delete"),
        OfPoints("PUT", $"{Points}/vectors", "UpdateVectors"),
        OfPoints("POST", $"{Points}/vectors/delete", "DeleteVectors"),
        OfPoints("POST", $"{Points}/payload", "SetPayload"),
        OfPoints("PUT", $"{Points}/payload", "OverwritePayload"),
        OfPoints("POST", $"{Points}/payload/delete", "DeletePayload"),
        OfPoints("POST", $"{Points}/payload/clear", "ClearPayload"),
        OfPoints("POST", $"{Points}/batch", "UpdateBatch"),
        OfPoints("POST", $"{Points}/scroll", "Scroll"),
        OfPoints("POST", $"{Points}/count", "Count"),
        OfPoints("POST", $"{Points}/query", "Query"),
        OfPoints("POST", $"{Points}/query/batch", "QueryBatch"),
        OfPoints("POST", $"{Points}/query/groups", "QueryGroups"),
        OfPoints("POST", $"{Points}/search", "Search"),
        OfPoints("POST", $"{Points}/search/batch", "SearchBatch"),
        OfPoints("POST", $"{Points}/search/groups", "SearchGroups"),
        OfPoints("POST", $"{Points}/search/matrix/pairs", "SearchMatrixPairs"),
        OfPoints("POST", $"{Points}/search/matrix/offsets", "SearchMatrixOffsets"),
        OfPoints("POST", $"{Points}/recommend", "Recommend"),
        OfPoints("POST", $"{Points}/recommend/batch", "RecommendBatch"),
        OfPoints("POST", $"{Points}/recommend/groups", "RecommendGroups"),
    ];

    public static void MapTo(IEndpointRouteBuilder routes)
    {
        var handler = ActivatorUtilities.CreateInstance<RestHandler>(routes.ServiceProvider);
        foreach (var route in All)
            routes.MapMethods(route.Path, [route.Method], http => handler.RunAsync(http, route)).WithMetadata(route.Rpc.Metadata);
        foreach (var path in UnbuiltPaths) routes.Map(path, RefuseAsync).WithMetadata(EndpointDescriptor.AnyKey);
        routes.MapFallback("{**path}", NoSuchRoute).WithMetadata(EndpointDescriptor.AnyKey);
        routes.MapGet("/", WriteRootAsync).WithMetadata(EndpointDescriptor.Public);
        routes.MapHealthChecks("/livez", Readiness.LiveOnly).WithMetadata(EndpointDescriptor.Public);
    }

    /// <summary>gRPC is served only over HTTP/2 and REST only over HTTP/1, so each has only its own port.</summary>
    public static Task KeepPortsApart(HttpContext http, RequestDelegate next)
    {
        var isGrpcPort = HttpProtocol.IsHttp2(http.Request.Protocol);
        var isGrpcRoute = http.GetEndpoint()?.Metadata.GetMetadata<GrpcMethodMetadata>() is not null;
        if (isGrpcPort == http.Request.IsGrpc() && isGrpcPort == isGrpcRoute) return next(http);
        return isGrpcPort && http.Request.IsGrpc() ? RefuseAsync(http) : NoSuchRoute(http);
    }

    private static RestRoute OfCollections(string method, string path, string rpc) =>
        new(method, path, QdrantApi.Rpcs.Single(one => one.Method == Q.Collections.Descriptor.FindMethodByName(rpc)));

    private static RestRoute OfPoints(string method, string path, string rpc) =>
        new(method, path, QdrantApi.Rpcs.Single(one => one.Method == Q.Points.Descriptor.FindMethodByName(rpc)));

    private static void AskForOnePoint(IMessage request, RouteValueDictionary path)
    {
        var get = (Q.GetPoints)request;
        get.Ids.Clear();
        get.Ids.Add(Schema.ToQdrantId((string)path["id"]!));
        get.WithVectors = new() { Enable = true };
    }

    private static Q.RetrievedPoint PickOnePoint(IMessage reply, RouteValueDictionary path) =>
        ((Q.GetResponse)reply).Result.FirstOrDefault() ?? throw Refusals.NoSuchPoint((string)path["id"]!);

    private static Task WriteRootAsync(HttpContext http) =>
        http.Response.WriteAsJsonAsync(new { title = QdrantApi.Title, version = QdrantApi.Version });

    private static string NameOf(HttpRequest request) =>
        UserText.Quote($"{request.Method} {request.Path.Value}", maxCharacters: 200);

    private static Task RefuseAsync(HttpContext http) => ErrorEnvelope.WriteAsync(
        http, new RpcException(new(StatusCode.Unimplemented, Refusals.Unbuilt(NameOf(http.Request)).Message)));

    private static Task NoSuchRoute(HttpContext http) =>
        throw new EngineException(ErrorReason.RouteNotFound, $"This port has no route for {NameOf(http.Request)}.");
}
