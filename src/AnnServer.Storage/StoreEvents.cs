using Microsoft.Extensions.Logging;

namespace AnnServer.Storage;

internal static partial class StoreEvents
{
    [LoggerMessage(LogLevel.Information, "Opened {Directory}: {Keys} keys, after replaying {Batches} batches")]
    public static partial void Opened(this ILogger logger, string directory, long keys, long batches);

    [LoggerMessage(LogLevel.Debug, "Checkpoint {Number} is durable")]
    public static partial void Checkpointed(this ILogger logger, long number);

    [LoggerMessage(LogLevel.Warning, "The copy at byte {Offset} of {Path} fails its checksum; its twin is intact and was used")]
    public static partial void CommitCopyDamaged(this ILogger logger, string path, int offset);

    [LoggerMessage(LogLevel.Critical, "The store in {Directory} has failed, and takes no more writes until a restart")]
    public static partial void Failed(this ILogger logger, string directory, Exception cause);
}
