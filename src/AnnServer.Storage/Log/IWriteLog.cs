using AnnServer.Storage.Batches;

namespace AnnServer.Storage.Log;

/// <summary>A place between two batches: how many bytes and how many entries come before it.</summary>
internal readonly record struct LogPosition(long Address, long Sequence);

/// <summary>The order of all writes, and their only durable copy until a checkpoint covers them.</summary>
internal interface IWriteLog : IDisposable
{
    /// <summary>The end of the last durable batch.</summary>
    LogPosition End { get; }

    /// <summary>Gives back, whole and in order, the batches after the position at which the log was opened.</summary>
    void Replay(Action<EncodedBatch> apply);

    /// <summary>Returns once the batches are durable. One caller at a time.</summary>
    void Commit(IEnumerable<EncodedBatch> batches);

    /// <summary>Allows the log to forget what comes before a position. May run beside <see cref="Commit"/>.</summary>
    void Trim(LogPosition position);
}
