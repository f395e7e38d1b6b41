using Grpc.Core;
using Microsoft.Extensions.VectorData;

namespace AnnServer.VectorData.Internal;

/// <summary>Applications catch <see cref="VectorStoreException"/>, whatever the store.</summary>
internal static class StoreErrors
{
    public static async Task<T> GuardAsync<T>(Task<T> call, string operation, string? collection)
    {
        await GuardAsync((Task)call, operation, collection).ConfigureAwait(false);
        return await call.ConfigureAwait(false);
    }

    public static async Task GuardAsync(Task call, string operation, string? collection)
    {
        try
        {
            await call.ConfigureAwait(false);
        }
        catch (RpcException error)
        {
            throw Create($"{operation} failed with {error.StatusCode}: {error.Status.Detail}", operation, collection, error);
        }
    }

    public static VectorStoreException Create(string message, string operation, string? collection, Exception? cause = null) =>
        new(message, cause) { VectorStoreSystemName = Services.System, CollectionName = collection, OperationName = operation };
}
