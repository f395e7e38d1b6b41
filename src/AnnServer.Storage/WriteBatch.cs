using AnnServer.Storage.Batches;

namespace AnnServer.Storage;

/// <summary>How much of the directory's reserve a batch may use when the disk is full.</summary>
internal enum Urgency
{
    /// <summary>It puts something, and may use none.</summary>
    Puts,

    /// <summary>It only deletes, and may use what compaction and checkpoints do not need.</summary>
    Deletes,

    /// <summary>It drops a space, and may use all.</summary>
    Drops,
}

/// <summary>
/// Writes that are stored all or not at all, and take effect in the order given. One thread fills a batch, and commits it once.
/// Committing hands its buffers to the store, so disposing of it is safe at any time.
/// </summary>
internal sealed class WriteBatch : IDisposable
{
    /// <summary>Room for an id of 4 KB, and for two bytes that name a part of its point.</summary>
    public const int MaxKeyBytes = (4 << 10) + 2;
    public const int MaxValueBytes = 7 << 20;

    private EncodedBatch? _encoded = new();
    private bool _puts;
    private bool _drops;

    public Urgency Urgency => _drops ? Urgency.Drops : _puts ? Urgency.Puts : Urgency.Deletes;

    public void Put(uint space, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value) => value.CopyTo(Put(space, key, value.Length));

    /// <summary>Adds a put and returns the room for its value, which the caller must fill completely before the commit.</summary>
    public Span<byte> Put(uint space, scoped ReadOnlySpan<byte> key, int valueLength)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(valueLength);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(valueLength, MaxValueBytes);
        var value = Add(OperationKind.Put, space, key, valueLength);
        _puts = true;
        return value;
    }

    /// <summary>A put of a few bytes of bookkeeping, which leaves a batch of deletes as urgent as it was.</summary>
    public void Note(uint space, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value) =>
        value.CopyTo(Add(OperationKind.Put, space, key, value.Length));

    /// <summary>Removes a key, if it is there.</summary>
    public void Delete(uint space, ReadOnlySpan<byte> key) => Add(OperationKind.Delete, space, key, 0);

    /// <summary>Removes every key of a space in one step, for good: later writes to that space are discarded.</summary>
    public void DropSpace(uint space)
    {
        Add(OperationKind.DropSpace, space, [], 0);
        _drops = true;
    }

    /// <summary>Ends the batch. The caller now owns its bytes.</summary>
    public EncodedBatch Detach()
    {
        ObjectDisposedException.ThrowIf(_encoded is null, this);
        var encoded = _encoded;
        _encoded = null;
        return encoded;
    }

    public void Dispose()
    {
        _encoded?.Dispose();
        _encoded = null;
    }

    private Span<byte> Add(OperationKind kind, uint space, scoped ReadOnlySpan<byte> key, int valueLength)
    {
        ObjectDisposedException.ThrowIf(_encoded is null, this);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(key.Length, MaxKeyBytes);
        return Operation.Write(_encoded.Extend(Operation.SizeOf(key.Length, valueLength)), kind, space, key, valueLength);
    }
}
