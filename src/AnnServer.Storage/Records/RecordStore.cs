using System.Buffers;
using System.Buffers.Binary;
using AnnServer.Storage.Batches;
using AnnServer.Storage.Checkpoints;
using AnnServer.Storage.Files;

namespace AnnServer.Storage.Records;

/// <summary>
/// The newest value of every key. Any thread may read or visit; only the committer applies, compacts and takes images.
/// </summary>
internal sealed class RecordStore : IDisposable
{
    private readonly DataDirectory _directory;
    private readonly SessionPool _readers;
    private readonly RecordSession _writer;

    // Held for each change, so that a visit can start between two of them.
    private readonly Lock _changing = new();
    private int _visits;

    public RecordStore(DataDirectory directory, StoreSizes sizes, Manifest manifest)
    {
        _directory = directory;
        using var ledger = new BinaryReader(new MemoryStream(manifest.Ledger));
        Ledger = Ledger.Read(ledger);
        Files = new RecordFiles(directory, sizes, manifest);
        _readers = new SessionPool(Files.Store);
        _writer = new RecordSession(Files.Store);
    }

    public Ledger Ledger { get; }

    public RecordFiles Files { get; }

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
        using var lease = _readers.Rent();
        Interlocked.Increment(ref _visits);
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

    /// <summary>
    /// Frees about this much of the oldest records, copying to the tail those that a look-up shows to be live. Returns false,
    /// having done nothing, during a visit, which would miss the records that moved.
    /// </summary>
    public bool TryCompact(long bytes)
    {
        lock (_changing)
        {
            if (Volatile.Read(ref _visits) > 0)
                return false;
            using var scanner = Files.Scan();
            var until = scanner.Position + bytes;
            while (scanner.Position < until && scanner.TryNext(out var record))
            {
                if (IsLive(record, _writer))
                    _writer.Append(record.FullKey, record.Value, isDeletion: false);
                else
                    Ledger.CountStored(-record.Size);
            }

            Files.MoveBegin(scanner.Position);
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
        using var lease = _readers.Rent();
        if (key.Length > WriteBatch.MaxKeyBytes || Ledger.Find(space) is not { } tally)
            return null;
        Span<byte> fullKey = stackalloc byte[sizeof(uint) + key.Length];
        BinaryPrimitives.WriteUInt32LittleEndian(fullKey, space);
        key.CopyTo(fullKey[sizeof(uint)..]);
        return lease.Session.Find(fullKey, tally.ExpectedRecordBytes, copyValue: true);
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
