using Microsoft.Extensions.Logging;

namespace AnnServer.Storage;

internal static partial class StoreEvents
{
    [LoggerMessage(LogLevel.Information, "Opened {Directory}: {Keys} keys, after replaying {Batches} batches")]
    public static partial void Opened(this ILogger logger, string directory, long keys, long batches);

    [LoggerMessage(LogLevel.Information, "Replaying the write log: {DoneMegabytes} of {Megabytes} MB")]
    public static partial void Replaying(this ILogger logger, long doneMegabytes, long megabytes);

    [LoggerMessage(LogLevel.Warning, "The disk that holds {Directory} is full. Upserts are refused until there is room")]
    public static partial void OutOfRoom(this ILogger logger, string directory);

    [LoggerMessage(LogLevel.Information, "The disk that holds {Directory} has room again")]
    public static partial void HasRoomAgain(this ILogger logger, string directory);

    [LoggerMessage(LogLevel.Debug, "Checkpoint {Number} is durable")]
    public static partial void Checkpointed(this ILogger logger, long number);

    [LoggerMessage(LogLevel.Warning, "The copy at byte {Offset} of {Path} is damaged; its twin is intact and was used")]
    public static partial void CommitCopyDamaged(this ILogger logger, string path, int offset);

    [LoggerMessage(LogLevel.Critical, "The store in {Directory} has failed, and takes no more writes until a restart")]
    public static partial void Failed(this ILogger logger, string directory, Exception cause);
}
