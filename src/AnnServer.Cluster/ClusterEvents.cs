using Microsoft.Extensions.Logging;

namespace AnnServer.Cluster;

internal static partial class ClusterEvents
{
    [LoggerMessage(LogLevel.Warning, "Waiting for NATS: {Reason}")]
    public static partial void WaitingForNats(this ILogger logger, string reason);

    [LoggerMessage(LogLevel.Information, "Joined cluster {Cluster} as {Node}, at record {Position}; peers reach it at {Address}")]
    public static partial void Joined(this ILogger logger, string cluster, string node, long position, string address);

    [LoggerMessage(LogLevel.Information, "The live nodes are {Nodes}")]
    public static partial void NodesChanged(this ILogger logger, string nodes);

    [LoggerMessage(LogLevel.Warning, "{Task} is held up: {Reason}")]
    public static partial void HeldUp(this ILogger logger, string task, string reason);

    [LoggerMessage(LogLevel.Error, "{Task} failed, and will be tried again")]
    public static partial void Failed(this ILogger logger, string task, Exception failure);

    [LoggerMessage(LogLevel.Information, "{Task} has resumed")]
    public static partial void Resumed(this ILogger logger, string task);

    [LoggerMessage(LogLevel.Information, "Loading shard {Shard} of {Collection} from its snapshot at record {Position}")]
    public static partial void LoadingSnapshot(this ILogger logger, int shard, string collection, long position);

    [LoggerMessage(LogLevel.Information, "Trimmed the log to record {Position}")]
    public static partial void Trimmed(this ILogger logger, long position);
}
