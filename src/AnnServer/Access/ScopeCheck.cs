using AnnServer.Rpc;
using AnnServer.V1;

namespace AnnServer.Access;

/// <summary>Holds a key to its collections.</summary>
internal static class ScopeCheck
{
    /// <param name="call">An RPC of the contract.</param>
    /// <param name="request">Null for a stream of them, which may touch any collection.</param>
    /// <exception cref="RefusalException"/>
    public static void Demand(CallRecord call, object? request)
    {
        var policy = RpcPolicy.Of(call.Descriptor!);
        var collections = request is null ? null : policy.CollectionsOf(request);
        if (collections is [var first, ..]) call.Collection = first;
        call.Caller?.Demand(policy.Role, collections);
    }

    /// <summary>The reply, without the collections that the key may not see.</summary>
    public static object Trim(CallRecord call, object response)
    {
        if (response is not ListCollectionsResponse list || call.Caller?.Key.Collections is not { } allowed) return response;
        var visible = list.Collections.Where(collection => allowed.Contains(collection.Name));
        return new ListCollectionsResponse { Collections = { visible } };
    }
}
