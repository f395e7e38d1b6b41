using AnnServer.Storage.Files;
using FASTER.core;

namespace AnnServer.Storage.Log;

/// <summary>
/// Carries FasterLog's commits to the commit file. FASTER calls <see cref="Commit"/> on a pool thread and swallows errors,
/// so that call only hands the metadata to the committer, which does the I/O and sees any error.
/// </summary>
internal sealed class CommitManager(CommitFile file, SegmentFiles entries, FailureLatch failure) : ILogCommitManager
{
    private readonly SemaphoreSlim _handedOver = new(0);
    private (long Number, long EndAddress, byte[] Metadata) _next = (0, 0, []);

    /// <summary>
    /// Waits for the commit that the log was asked for, and makes it durable: the entries first, then the record of them.
    /// </summary>
    public void Persist(long sequence)
    {
        _handedOver.Wait();
        failure.ThrowIfSet();
        entries.Sync();
        file.Write(new CommitRecord(_next.Number, new LogPosition(_next.EndAddress, sequence), _next.Metadata));
    }

    public void Commit(long beginAddress, long untilAddress, byte[] commitMetadata, long commitNum, bool forceWriteMetadata)
    {
        _next = (commitNum, untilAddress, commitMetadata);
        _handedOver.Release();
    }

    public IEnumerable<long> ListCommits() => [file.Latest.Number];

    public byte[] GetCommitMetadata(long commitNum) => file.Latest.Metadata;

    // Slots are overwritten, so there is never anything to remove.
    public void RemoveCommit(long commitNum)
    {
    }

    public void RemoveAllCommits()
    {
    }

    public void OnRecovery(long commitNum)
    {
    }

    public void Dispose() => _handedOver.Dispose();
}
