using FASTER.core;

namespace AnnServer.Storage.Checkpoints;

/// <summary>
/// Holds in memory what FASTER has to say about the one checkpoint that is being taken or recovered. The manifest makes it
/// durable, so that a checkpoint has a single commit point, and that point is ours.
/// </summary>
internal sealed class CheckpointManager : ICheckpointManager
{
    public IDevice? IndexDevice { get; set; }

    public byte[] IndexMetadata { get; set; } = [];

    public byte[] LogMetadata { get; set; } = [];

    public IDevice? GetIndexDevice(Guid indexToken) => IndexDevice;

    public void CommitIndexCheckpoint(Guid indexToken, byte[] commitMetadata) => IndexMetadata = commitMetadata;

    public void CommitLogCheckpoint(Guid logToken, byte[] commitMetadata) => LogMetadata = commitMetadata;

    public byte[] GetIndexCheckpointMetadata(Guid indexToken) => IndexMetadata;

    public byte[] GetLogCheckpointMetadata(Guid logToken, DeltaLog deltaLog, bool scanDelta = false, long recoverTo = -1) =>
        LogMetadata;

    public IDevice? GetDeltaLogDevice(Guid token) => null;

    public void InitializeIndexCheckpoint(Guid indexToken) => IndexMetadata = [];

    public void InitializeLogCheckpoint(Guid logToken) => LogMetadata = [];

    public void CheckpointVersionShift(long oldVersion, long newVersion)
    {
    }

    public void OnRecovery(Guid indexToken, Guid logToken)
    {
    }

    public void Dispose() => IndexDevice?.Dispose();

    // The rest serves snapshots, and choosing among several checkpoints.
    public void CommitLogIncrementalCheckpoint(Guid logToken, long version, byte[] commitMetadata, DeltaLog deltaLog) =>
        throw new NotSupportedException();

    public IDevice GetSnapshotLogDevice(Guid token) => throw new NotSupportedException();

    public IDevice GetSnapshotObjectLogDevice(Guid token) => throw new NotSupportedException();

    public IEnumerable<Guid> GetIndexCheckpointTokens() => throw new NotSupportedException();

    public IEnumerable<Guid> GetLogCheckpointTokens() => throw new NotSupportedException();

    public void Purge(Guid token) => throw new NotSupportedException();

    public void PurgeAll() => throw new NotSupportedException();
}
