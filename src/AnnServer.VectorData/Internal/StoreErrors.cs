using Grpc.Core;
using Microsoft.Extensions.VectorData;

namespace AnnServer.VectorData.Internal;

/// <summary>Applications catch <see cref="VectorStoreException"/>, whatever the store.</summary>
internal static class StoreErrors
{
    public static VectorStoreException From(RpcException error, string operation, string? collection) =>
        Create($"{operation} failed with {error.StatusCode}: {error.Status.Detail}", operation, collection, error);

    public static VectorStoreException Create(string message, string operation, string? collection, Exception? cause = null) =>
        new(message, cause) { VectorStoreSystemName = Services.System, CollectionName = collection, OperationName = operation };
}
