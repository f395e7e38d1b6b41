using Microsoft.Extensions.Logging;

namespace AnnServer.Storage;

/// <summary>
/// Remembers the first thing that went wrong while writing. Nothing is retried: after a failed sync the kernel may have dropped
/// the dirty pages, so only recovery can tell what is on the disk.
/// </summary>
internal sealed class FailureLatch(string directory, ILogger logger)
{
    private Exception? _cause;

    public bool IsSet => Volatile.Read(ref _cause) is not null;

    public void Set(Exception cause)
    {
        if (Interlocked.CompareExchange(ref _cause, cause, null) is null)
            logger.Failed(directory, cause);
    }

    public StoreFailedException ToException() => new(directory, _cause!);

    public void ThrowIfSet()
    {
        if (IsSet)
            throw ToException();
    }
}
