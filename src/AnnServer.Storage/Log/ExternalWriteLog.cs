using AnnServer.Storage.Batches;
using AnnServer.Storage.Files;

namespace AnnServer.Storage.Log;

/// <summary>
/// For a store whose owner can repeat its writes from a log of its own. Nothing is logged or synced for a commit, so after a
/// crash the store is as its last checkpoint left it. The local log stays empty, and the directory keeps its format.
/// </summary>
internal sealed class ExternalWriteLog(LocalWriteLog empty) : IWriteLog
{
    public LogPosition End => empty.End;

    public long BytesKeptElsewhere { get; private set; }

    public SegmentFiles Files => empty.Files;

    public void Replay(Action<EncodedBatch> apply) => empty.Replay(apply);

    public long BytesFor(EncodedBatch batch) => 0;

    public void Commit(IEnumerable<EncodedBatch> batches) => BytesKeptElsewhere += batches.Sum(batch => (long)batch.Length);

    public void Dispose() => empty.Dispose();
}
