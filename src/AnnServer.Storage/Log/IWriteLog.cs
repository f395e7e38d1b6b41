using AnnServer.Storage.Batches;
using AnnServer.Storage.Files;

namespace AnnServer.Storage.Log;

/// <summary>A place between two batches: how many bytes and how many entries come before it.</summary>
internal readonly record struct LogPosition(long Address, long Sequence)
{
    /// <summary>FASTER's addresses have 48 bits, and an entry takes more than a byte.</summary>
    public bool IsPossible => Sequence >= 0 && Sequence <= Address && Address < 1L << 48;
}

/// <summary>The order of all writes, and their only durable copy until a checkpoint covers them.</summary>
internal interface IWriteLog : IDisposable
{
    /// <summary>The end of the last durable batch.</summary>
    LogPosition End { get; }

    /// <summary>The bytes of batches, since the opening, that this log left to another to keep.</summary>
    long BytesKeptElsewhere => 0;

    /// <summary>The log's files. Room in them is taken before a commit.</summary>
    SegmentFiles Files { get; }

    /// <summary>Gives back, whole and in order, the batches after the position at which the log was opened.</summary>
    void Replay(Action<EncodedBatch> apply);

    /// <summary>The most by which committing a batch can move the log's end.</summary>
    long BytesFor(EncodedBatch batch);

    /// <summary>Returns once the batches are durable. One caller at a time.</summary>
    void Commit(IEnumerable<EncodedBatch> batches);
}
