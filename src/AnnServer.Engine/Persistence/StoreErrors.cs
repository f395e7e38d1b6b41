using AnnServer.Storage;

namespace AnnServer.Engine.Persistence;

/// <summary>Turns the store's failures into the engine's.</summary>
internal static class StoreErrors
{
    public static EngineException ShuttingDown() => new(ErrorKind.Unavailable, "The server is shutting down.");

    /// <summary>Null for a failure that is not the store's.</summary>
    public static EngineException? Translate(Exception failure) => failure switch
    {
        DiskFullException => new(ErrorKind.ResourceExhausted, failure.Message, failure),
        DataDamagedException => new(ErrorKind.DataLoss, failure.Message, failure),
        StorageException => new(ErrorKind.Unavailable, failure.Message, failure),
        ObjectDisposedException => ShuttingDown(),
        _ => null,
    };

    public static async Task CommitOrRefuseAsync(this DataStore store, WriteBatch batch, Action? onApplied = null)
    {
        try
        {
            await store.CommitAsync(batch, onApplied);
        }
        catch (Exception failure) when (Translate(failure) is { } translated)
        {
            throw translated;
        }
    }
}
