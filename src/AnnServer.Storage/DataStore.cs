using System.Collections.Concurrent;
using AnnServer.Storage.Batches;
using Microsoft.Extensions.Logging;

namespace AnnServer.Storage;

/// <summary>
/// The durable keys and values of one directory. Keys live in numbered spaces. Every member is thread-safe.
/// This first cut keeps its records in the process's memory only.
/// </summary>
internal sealed class DataStore : IAsyncDisposable
{
    private static readonly ConcurrentDictionary<string, ConcurrentDictionary<(uint, string), byte[]>> Directories = new();

    private readonly ConcurrentDictionary<(uint Space, string Key), byte[]> _records;
    private readonly Lock _gate = new();

    private DataStore(string directory) => _records = Directories.GetOrAdd(directory, _ => new());

    /// <summary>Creates a store in a missing or empty directory, or recovers the one that is there. Blocks until done.</summary>
    /// <exception cref="DirectoryInUseException"/>
    /// <exception cref="WrongFormatException"/>
    /// <exception cref="DataDamagedException"/>
    public static DataStore Open(string directory, StoreOptions? options = null, ILogger? logger = null) => new(directory);

    /// <summary>
    /// Makes a batch durable, applies it, calls <paramref name="onApplied"/>, and then completes. Batches are logged in the
    /// order of the calls, and their callbacks run one at a time in that order, on the committer's thread. A callback may read
    /// the store, and sees its own batch and no later one; it must not wait for another commit. If it throws, the store fails.
    /// Other threads may see a batch's writes, one by one, from the moment that it is durable.
    /// </summary>
    /// <exception cref="DiskFullException">Nothing was stored.</exception>
    /// <exception cref="StoreFailedException">An I/O error or a callback's exception, now or earlier.</exception>
    public Task CommitAsync(WriteBatch batch, Action? onApplied = null)
    {
        using var encoded = batch.Detach();
        lock (_gate)
        {
            foreach (var chunk in encoded.Chunks)
            {
                for (ReadOnlySpan<byte> rest = chunk; !rest.IsEmpty; rest = rest[new Operation(rest).Size..])
                {
                    var operation = new Operation(rest);
                    var key = (operation.Space, Convert.ToHexString(operation.FullKey[sizeof(uint)..]));
                    if (operation.Kind == OperationKind.Put)
                        _records[key] = operation.Value.ToArray();
                    else if (operation.Kind == OperationKind.Delete)
                        _records.TryRemove(key, out _);
                    else
                        _records.Keys.Where(k => k.Space == key.Space).ToList().ForEach(k => _records.TryRemove(k, out _));
                }
            }

            onApplied?.Invoke();
        }

        return Task.CompletedTask;
    }

    /// <summary>Lends a key's value to <paramref name="read"/>. False if there is none.</summary>
    /// <exception cref="DataDamagedException"/>
    public bool TryRead<TState>(uint space, scoped ReadOnlySpan<byte> key, ref TState state, ValueReader<TState> read)
        where TState : allows ref struct
    {
        if (!_records.TryGetValue((space, Convert.ToHexString(key)), out var value))
            return false;
        read(value, ref state);
        return true;
    }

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
    /// the store. Each visit reads the whole store, whatever it is asked for.
    /// </summary>
    /// <exception cref="DataDamagedException"/>
    public void VisitAll(RecordVisitor visit, CancellationToken cancellation = default)
    {
        foreach (var (key, value) in _records)
        {
            cancellation.ThrowIfCancellationRequested();
            visit(key.Space, Convert.FromHexString(key.Key), value);
        }
    }

    /// <summary>Like <see cref="VisitAll"/>, for one space.</summary>
    public void Visit(uint space, RecordVisitor visit, CancellationToken cancellation = default) =>
        VisitAll((found, key, value) => { if (found == space) visit(found, key, value); }, cancellation);

    /// <summary>Finishes the commits under way, takes a checkpoint and unlocks the directory.</summary>
    public ValueTask DisposeAsync() => ValueTask.CompletedTask;
}
