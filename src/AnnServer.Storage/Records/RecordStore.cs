using System.Buffers;
using System.Buffers.Binary;
using AnnServer.Storage.Batches;
using AnnServer.Storage.Checkpoints;
using AnnServer.Storage.Files;

namespace AnnServer.Storage.Records;

internal enum CompactionStep
{
    Done,

    /// <summary>Nothing was done, since a visit is under way, and would miss the records that moved.</summary>
    PutOff,

    /// <summary>The step ended early, at a live record for whose copy the disk has no room.</summary>
    OutOfRoom,
}

/// <summary>
/// The newest value of every key. Any thread may read or visit; only the committer applies, compacts and takes images.
/// </summary>
internal sealed class RecordStore : IDisposable
{
    private readonly DataDirectory _directory;
    private volatile SessionPool _readers;
    private RecordSession _writer;

    // Held for each change, so that a visit can start between two of them.
    private readonly Lock _changing = new();
    private int _visits;

    public RecordStore(DataDirectory directory, StoreSizes sizes, Manifest manifest)
    {
        _directory = directory;
        Ledger = Ledger.Read(manifest.Ledger);
        Files = new RecordFiles(directory, sizes, manifest);
        _readers = new SessionPool(Files.Store);
        _writer = new RecordSession(Files.Store);
    }

    public Ledger Ledger { get; }

    public RecordFiles Files { get; }

    /// <summary>The most by which applying a batch can move the end of the records.</summary>
    public long BytesFor(EncodedBatch batch)
    {
        long total = 0;
        long largest = 0;
        foreach (var chunk in batch.Chunks)
        {
            for (ReadOnlySpan<byte> rest = chunk; !rest.IsEmpty;)
            {
                var operation = new Operation(rest);
                var size = RecordImage.SizeOf(operation.FullKey.Length, operation.Value.Length);
                total += size;
                largest = Math.Max(largest, size);
                rest = rest[operation.Size..];
            }
        }

        // Each page's end can waste one record's length.
        return total + Math.Min(total, ((2 * total / Files.Segments.PageBytes) + 1) * largest);
    }

    public void Apply(EncodedBatch batch)
    {
        lock (_changing)
        {
            foreach (var chunk in batch.Chunks)
            {
                for (ReadOnlySpan<byte> rest = chunk; !rest.IsEmpty;)
                {
                    var operation = new Operation(rest);
                    Apply(operation);
                    rest = rest[operation.Size..];
                }
            }
        }

        _directory.Failure.ThrowIfSet();
    }

    public bool TryRead<TState>(uint space, scoped ReadOnlySpan<byte> key, ref TState state, ValueReader<TState> read)
        where TState : allows ref struct
    {
        if (Find(space, key) is not { Copy: { } copy } found)
            return false;
        try
        {
            read(copy.AsSpan(0, found.ValueLength), ref state);
            return true;
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(copy);
        }
    }

    /// <summary>Visits the live records of one space, or of all.</summary>
    public void Visit(uint? space, RecordVisitor visit, CancellationToken cancellation)
    {
        using var lease = StartVisit();
        try
        {
            using var scanner = StartScan(out var unseenBytes);
            while (scanner.TryNext(out var record))
            {
                cancellation.ThrowIfCancellationRequested();
                _readers.ThrowIfClosed();
                unseenBytes -= record.Size;
                if ((space is null || space == record.Space) && IsLive(record, lease.Session))
                    visit(record.Space, record.Key, record.Value);
            }

            if (unseenBytes != 0)
                throw new DataDamagedException(_directory.PathOf("records.*"), $"{unseenBytes} bytes have been erased");
        }
        finally
        {
            Interlocked.Decrement(ref _visits);
        }
    }

    /// <summary>Frees about this much of the oldest records, copying to the tail those that a look-up shows to be live.</summary>
    /// <param name="floor">What must be left of the directory's reserve.</param>
    public CompactionStep Compact(long bytes, long floor)
    {
        lock (_changing)
        {
            if (Volatile.Read(ref _visits) > 0)
                return CompactionStep.PutOff;
            using var scanner = Files.Scan();
            var passed = scanner.Position;
            var until = scanner.Position + bytes;
            var step = CompactionStep.Done;
            for (; passed < until && scanner.TryNext(out var record); passed = scanner.Position)
            {
                if (!IsLive(record, _writer))
                {
                    Ledger.CountStored(-record.Size);
                }
                else if (Files.Segments.TryAllocate(EndAfter(record.Size), floor))
                {
                    _writer.Append(record.FullKey, record.Value, isDeletion: false);
                }
                else
                {
                    step = CompactionStep.OutOfRoom;
                    break;
                }
            }

            Files.MoveBegin(passed);
            return step;
        }
    }

    /// <summary>
    /// Copies every live record to the tail, under a new hash index of this size, since FASTER cannot shrink one. Reads go on.
    /// False, with nothing done, during a visit or for lack of room.
    /// </summary>
    public bool TryRebuild(long buckets)
    {
        lock (_changing)
        {
            if (Volatile.Read(ref _visits) > 0 || !Files.Segments.TryAllocate(Files.End + (2 * Ledger.LiveBytes), long.MaxValue))
                return false;
            using var scanner = Files.Scan();
            var successor = Files.NewSuccessor(buckets);
            var writer = new RecordSession(successor);
            while (scanner.TryNext(out var record))
            {
                if (IsLive(record, _writer))
                    writer.Append(record.FullKey, record.Value, isDeletion: false);
            }

            _directory.Failure.ThrowIfSet();
            Ledger.CountStored(-Ledger.DeadBytes);
            var old = (Readers: _readers, Writer: _writer, Files.Store);
            _readers = new SessionPool(successor);
            _writer = writer;
            Files.Store = successor;
            old.Readers.Dispose();
            old.Writer.Dispose();
            old.Store.Dispose();
            return true;
        }
    }

    public RecordsImage TakeImage(IndexFile index)
    {
        lock (_changing)
            return Files.TakeImage(index);
    }

    public void Dispose()
    {
        _readers.Dispose();
        _writer.Dispose();
        Files.Dispose();
    }

    private void Apply(in Operation operation)
    {
        if (operation.Kind == OperationKind.DropSpace)
        {
            Ledger.Drop(operation.Space);
            return;
        }

        var isDeletion = operation.Kind == OperationKind.Delete;
        if ((isDeletion ? Ledger.Find(operation.Space) : Ledger.FindOrAdd(operation.Space)) is not { } tally)
            return;

        // The look-up keeps the ledger exact. For a new key it nearly always ends in the hash index, without I/O.
        var key = operation.FullKey;
        if (_writer.Find(key, tally.ExpectedRecordBytes, copyValue: false) is { IsDeletion: false } old)
            Ledger.CountLive(tally, -1, -RecordImage.SizeOf(key.Length, old.ValueLength));
        else if (isDeletion)
            return;

        _writer.Append(key, operation.Value, isDeletion);
        var size = RecordImage.SizeOf(key.Length, operation.Value.Length);
        Ledger.CountStored(size);
        if (!isDeletion)
            Ledger.CountLive(tally, 1, size);
        Files.GrowIndexFor(Ledger.LiveKeys);
    }

    private FoundRecord? Find(uint space, ReadOnlySpan<byte> key)
    {
        using var lease = Rent();
        if (key.Length > WriteBatch.MaxKeyBytes || Ledger.Find(space) is not { } tally)
            return null;
        Span<byte> fullKey = stackalloc byte[sizeof(uint) + key.Length];
        BinaryPrimitives.WriteUInt32LittleEndian(fullKey, space);
        key.CopyTo(fullKey[sizeof(uint)..]);
        return lease.Session.Find(fullKey, tally.ExpectedRecordBytes, copyValue: true);
    }

    private SessionPool.Lease Rent()
    {
        while (true)
        {
            var readers = _readers;
            try
            {
                return readers.Rent();
            }
            catch (ObjectDisposedException) when (readers != _readers)
            {
                // A rebuild came between the two steps.
            }
        }
    }

    // Under the lock, because a rebuild holds it while it waits for every lease.
    private SessionPool.Lease StartVisit()
    {
        lock (_changing)
        {
            var lease = _readers.Rent();
            Interlocked.Increment(ref _visits);
            return lease;
        }
    }

    // A record that does not fit in the last page starts the next.
    private long EndAfter(int size)
    {
        var left = Files.Segments.PageBytes - (Files.End % Files.Segments.PageBytes);
        return Files.End + size + (size > left ? left : 0);
    }

    private RecordScanner StartScan(out long storedBytes)
    {
        lock (_changing)
        {
            storedBytes = Ledger.StoredBytes;
            return Files.Scan();
        }
    }

    private bool IsLive(in RecordImage record, RecordSession session) =>
        !record.IsDeletion && Ledger.Find(record.Space) is not null && session.IsNewest(record);
}
