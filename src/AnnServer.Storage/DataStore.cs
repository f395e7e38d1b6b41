using AnnServer.Storage.Checkpoints;
using AnnServer.Storage.Files;
using AnnServer.Storage.Log;
using AnnServer.Storage.Records;
using AnnServer.Storage.Writing;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace AnnServer.Storage;

/// <summary>The durable keys and values of one directory. Keys live in numbered spaces. Every member is thread-safe.</summary>
internal sealed class DataStore : IAsyncDisposable
{
    private readonly DataDirectory _directory;
    private readonly IWriteLog _log;
    private readonly RecordStore _records;
    private readonly Committer _committer;
    private readonly Task _closed;

    private DataStore(DataDirectory directory, IWriteLog log, RecordStore records, Committer committer, Stack<IDisposable> parts)
    {
        _directory = directory;
        _log = log;
        _records = records;
        _committer = committer;
        _closed = RunAsync(committer, parts);
    }

    /// <summary>Whether the store has stopped taking writes until it is opened again.</summary>
    public bool HasFailed => _directory.Failure.IsSet;

    /// <summary>
    /// The room that the store's files take, and what their volume has free. It costs a listing of the directory.
    /// </summary>
    public (long UsedBytes, long FreeBytes) DiskUse
    {
        get
        {
            var (lengths, free) = _directory.MeasureUse();
            return (Math.Max(0, lengths - _log.Files.HoleBytes - _records.Files.Segments.HoleBytes), free);
        }
    }

    /// <summary>The keys in all spaces.</summary>
    public long KeyCount => _records.Ledger.LiveKeys;

    /// <summary>Creates a store in a missing or empty directory, or recovers the one that is there. Blocks until done.</summary>
    /// <exception cref="DirectoryInUseException"/>
    /// <exception cref="WrongFormatException"/>
    /// <exception cref="DataDamagedException"/>
    /// <exception cref="DiskFullException"/>
    /// <exception cref="StoreFailedException">An I/O error during recovery.</exception>
    public static DataStore Open(string directory, StoreOptions? options = null, ILogger? logger = null)
    {
        using var phase = new ThreadPhase("Replay");
        options ??= new StoreOptions();
        logger ??= NullLogger.Instance;
        var root = Path.TrimEndingDirectorySeparator(Path.GetFullPath(directory));
        var failure = new FailureLatch(root, logger);
        var parts = new Stack<IDisposable>();
        try
        {
            var files = Own(DataDirectory.Open(root, options.Disk, failure, CreateEmpty));
            var manifest = Manifest.Read(files);

            // A killed process may have renamed this manifest into place without making that durable, and files are about to go.
            files.Disk.SyncDirectory(root);
            var local = new LocalWriteLog(files, options.Sizes, manifest.Applied, logger);
            var log = Own<IWriteLog>(options.HasExternalLog ? new ExternalWriteLog(local) : local);
            var records = Own(new RecordStore(files, options.Sizes, manifest));
            var checkpointer = new Checkpointer(files, log, records, manifest, logger);
            var room = new DiskRoom(files, log, records, checkpointer);
            checkpointer.FreeFiles();
            var batches = 0L;
            log.Replay(batch =>
            {
                room.TakeForReplay(batch);
                records.Apply(batch);
                batches++;
            });
            if (records.Files.End > RecordFiles.FirstAddress)
                room.TryKeepReserve();
            files.Upgrade();
            logger.Opened(root, records.Ledger.LiveKeys, batches);

            var housekeeper = new Housekeeper(files, options.Sizes, records, checkpointer, room, logger);
            return new DataStore(files, log, records, new Committer(log, records, room, housekeeper, failure), parts);
        }
        catch
        {
            Release(parts);
            throw;
        }

        T Own<T>(T part)
            where T : IDisposable
        {
            parts.Push(part);
            return part;
        }
    }

    /// <summary>
    /// Makes a batch durable, applies it, calls <paramref name="onApplied"/>, and then completes. Batches are logged in the
    /// order of the calls, and their callbacks run one at a time in that order, on the committer's thread. A callback may read
    /// the store, and sees its own batch and no later one; it must not wait for another commit. If it throws, the store fails.
    /// Other threads may see a batch's writes, one by one, from the moment that it is durable.
    /// </summary>
    /// <exception cref="DiskFullException">Nothing was stored.</exception>
    /// <exception cref="StoreFailedException">An I/O error or a callback's exception, now or earlier.</exception>
    public Task CommitAsync(WriteBatch batch, Action? onApplied = null) => _committer.Submit(batch, onApplied);

    /// <summary>Lends a key's value to <paramref name="read"/>. False if there is none.</summary>
    /// <exception cref="DataDamagedException"/>
    public bool TryRead<TState>(uint space, scoped ReadOnlySpan<byte> key, ref TState state, ValueReader<TState> read)
        where TState : allows ref struct => _records.TryRead(space, key, ref state, read);

    /// <summary>A copy of a key's value, or null.</summary>
    /// <exception cref="DataDamagedException"/>
    public byte[]? Read(uint space, ReadOnlySpan<byte> key)
    {
        byte[]? copy = null;
        TryRead(space, key, ref copy, static (value, ref target) => target = value.ToArray());
        return copy;
    }

    /// <summary>
    /// Visits every live record once, in no particular order, on the caller's thread. Writes go on meanwhile: a key that is
    /// written during the visit is seen at most once, with a value that it has had since the visit began. The visitor may read
    /// the store. Each visit reads all the record files, whatever it is asked for, and compaction waits for it.
    /// </summary>
    /// <exception cref="DataDamagedException"/>
    public void VisitAll(RecordVisitor visit, CancellationToken cancellation = default) =>
        _records.Visit(null, visit, cancellation);

    /// <summary>Like <see cref="VisitAll"/>, for one space.</summary>
    public void Visit(uint space, RecordVisitor visit, CancellationToken cancellation = default) =>
        _records.Visit(space, visit, cancellation);

    /// <summary>
    /// Finishes the commits under way, takes a checkpoint and unlocks the directory. A checkpoint that fails is logged and not
    /// thrown, as the write log still holds everything.
    /// </summary>
    public ValueTask DisposeAsync()
    {
        _committer.Close();
        return new ValueTask(_closed);
    }

    private static void CreateEmpty(DataDirectory directory)
    {
        CommitFile.Create(directory);
        if (!Manifest.Empty.TryWrite(directory))
            throw new DiskFullException(directory.Root, "has no room for a new store");
    }

    private static async Task RunAsync(Committer committer, Stack<IDisposable> parts)
    {
        await committer.Start().ConfigureAwait(false);
        Release(parts);
    }

    private static void Release(Stack<IDisposable> parts)
    {
        while (parts.TryPop(out var part))
            part.Dispose();
    }
}
