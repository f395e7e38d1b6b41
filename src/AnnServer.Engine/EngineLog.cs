using Microsoft.Extensions.Logging;

namespace AnnServer.Engine;

internal static partial class EngineLog
{
    [LoggerMessage(LogLevel.Information, "Loaded {PointCount} points in {CollectionCount} collections in {Seconds:F1} s")]
    public static partial void Loaded(this ILogger logger, long pointCount, int collectionCount, double seconds);

    [LoggerMessage(LogLevel.Error, "A merge of collection {Collection} failed and will be tried again")]
    public static partial void MergeFailed(this ILogger logger, string collection, Exception failure);

    [LoggerMessage(LogLevel.Warning, "The expired points of collection {Collection} could not be deleted; trying again")]
    public static partial void SweepFailed(this ILogger logger, string collection, Exception failure);
}
