using AnnServer.Storage;

namespace AnnServer.Engine.Persistence;

/// <summary>Turns the store's failures into the engine's.</summary>
internal static class StoreErrors
{
    public static EngineException ShuttingDown() => new(ErrorReason.ShuttingDown, "The server is shutting down.");

    /// <summary>Null for a failure that is not the store's.</summary>
    /// <param name="isForOperator">Only the operator is told where the data directory is.</param>
    public static EngineException? Translate(Exception failure, bool isForOperator = false) => failure switch
    {
        StorageException known => new(
            known switch
            {
                DiskFullException => ErrorReason.DiskFull,
                DataDamagedException => ErrorReason.DataDamaged,
                _ => ErrorReason.StoreFailed,
            },
            isForOperator ? known.Message : known.MessageWithoutPaths,
            known),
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
