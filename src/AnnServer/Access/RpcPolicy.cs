using System.Collections.Frozen;
using AnnServer.V1;
using Google.Protobuf.Reflection;

namespace AnnServer.Access;

/// <summary>What an RPC asks of a key. One that is not listed here needs an admin key for all collections.</summary>
/// <param name="CollectionsOf">Those that a request touches; null if it may touch any.</param>
internal sealed record RpcPolicy(Role Role, Func<object, IReadOnlyList<string>?> CollectionsOf)
{
    public static RpcPolicy Unlisted { get; } = new(Role.Admin, _ => null);

    // Each RPC has a request type of its own.
    private static readonly FrozenDictionary<Type, RpcPolicy> ByRequest = FrozenDictionary.Create(
    [
        Rule<GetLimitsRequest>(Role.Read, _ => []),
        Rule<PlanIndexRequest>(Role.Read, _ => []),
        Rule<MapKernelRequest>(Role.Read, _ => []),
        Rule<HashFeaturesRequest>(Role.Read, _ => []),
        Rule<EncodeMatrixRequest>(Role.Read, _ => []),
        // Its reply is cut down to the key's collections.
        Rule<ListCollectionsRequest>(Role.Read, _ => []),
        Rule<GetCollectionRequest>(Role.Read, request => [request.Name]),
        Rule<InspectIndexRequest>(Role.Read, request => [request.Collection]),
        Rule<GetRequest>(Role.Read, request => [request.Collection]),
        Rule<ExportRequest>(Role.Read, request => [request.Collection]),
        Rule<SearchRequest>(Role.Read, request => [request.Collection]),
        Rule<FindNearRequest>(Role.Read, request => [request.Collection]),
        Rule<FindWithinRequest>(Role.Read, request => [request.Collection]),
        Rule<FindPairsRequest>(Role.Read,
            request => request.OtherCollection is "" ? [request.Collection] : [request.Collection, request.OtherCollection]),
        Rule<GetClusterRequest>(Role.Read, _ => null),
        Rule<BackupRequest>(Role.Read, request => request.Collections.Count > 0 ? request.Collections : null),
        Rule<UpsertRequest>(Role.Write, request => [request.Collection]),
        Rule<DeleteRequest>(Role.Write, request => [request.Collection]),
        Rule<CreateCollectionRequest>(Role.Admin, request => [request.Name]),
        Rule<DeleteCollectionRequest>(Role.Admin, request => [request.Name]),
        Rule<UpdateIndexRequest>(Role.Admin, request => [request.Name]),
    ]);

    public static RpcPolicy Of(MethodDescriptor method) => ByRequest.GetValueOrDefault(method.InputType.ClrType, Unlisted);

    private static KeyValuePair<Type, RpcPolicy> Rule<TRequest>(Role role, Func<TRequest, IReadOnlyList<string>?> collections) =>
        new(typeof(TRequest), new(role, request => collections((TRequest)request)));
}
