namespace AnnServer.Cluster;

/// <summary>The node cannot go on until its operator acts. The message says what to do.</summary>
internal sealed class ClusterFaultException(string message, Exception? cause = null) : Exception(message, cause);

/// <summary>The log no longer has what was asked for, and the reader must start again from a snapshot.</summary>
internal sealed class TrimmedException() : Exception("The log has been trimmed past this position.");

internal static class ClusterErrors
{
    /// <summary>How long a call keeps trying before it answers UNAVAILABLE. JetStream elects a leader in 4 to 9 s.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    public static EngineException Unavailable(string message, Exception? cause = null) =>
        new(ErrorReason.ClusterUnavailable, message, cause);

    public static bool IsUnavailable(this Exception failure) => failure is EngineException { Kind: ErrorKind.Unavailable };

    public static EngineException UnknownCall() => Unavailable("This node's release does not know the call.");

    public static ClusterFaultException LaterRelease(string what) =>
        new($"{what} was written by a later release. Upgrade this node.");

    public static ClusterFaultException LostRecords(long position) => new(
        $"This node applied record {position} of the log, but JetStream no longer has it: NATS has lost acknowledged writes, " +
        "as it can in a power cut without sync_interval: always. `annserver salvage` copies this node's shards, those writes " +
        "included. To rejoin without them, start with an empty data directory.");
}
