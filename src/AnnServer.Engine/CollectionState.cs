using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Reading;
using AnnServer.Engine.Writing;
using AnnServer.Storage;

namespace AnnServer.Engine;

/// <summary>What a collection's readers, writers and merges share.</summary>
internal sealed class CollectionState
{
    private Generation? _current;
    private volatile CatalogueEntry _entry;
    private volatile bool _isDropped;

    public CollectionState(DataStore store, CatalogueEntry entry, bool vectorsOnDisk)
    {
        Store = store;
        _entry = entry;
        Pins = vectorsOnDisk && entry.Unnamed is { Space.IsDirect: true } ? new VectorPins() : null;
        _current = NewGeneration();
    }

    /// <summary>Raised on a query's thread when queries, and not writes, have made a merge due.</summary>
    public event Action? MergeRequested;

    public DataStore Store { get; }

    public CatalogueEntry Entry => _entry;

    /// <summary>Null when the vectors are in memory.</summary>
    public VectorPins? Pins { get; }

    public WriteGate Gate { get; } = new();

    /// <summary>Throws once the collection is closed. It stays the same for as long as the caller holds the gate.</summary>
    public Generation Current =>
        Volatile.Read(ref _current)
        ?? throw (_isDropped ? EngineException.NoSuchCollection(Entry.Name) : StoreErrors.ShuttingDown());

    public Generation NewGeneration() => new(Store, Entry, Pins, () => MergeRequested?.Invoke());

    /// <summary>
    /// Never blocks. With vectors on disk, reading from the snapshot fails if a write has since replaced what it reads.
    /// </summary>
    public CollectionSnapshot Acquire()
    {
        while (true)
        {
            var generation = Current;
            try
            {
                return new CollectionSnapshot(Entry, generation, generation.Acquire());
            }
            catch (ObjectDisposedException) when (Volatile.Read(ref _current) != generation)
            {
                // A compaction or a drop came between the two steps.
            }
        }
    }

    /// <summary>A snapshot that no write can make stale. With vectors on disk, this waits for the commits under way.</summary>
    public CollectionSnapshot AcquirePinned(CancellationToken cancellation)
    {
        if (Pins is null) return Acquire();
        using var alone = Gate.EnterAlone(cancellation);
        return AcquireBetweenWrites();
    }

    /// <summary>Like <see cref="AcquirePinned"/>, for a caller who knows that no write is under way.</summary>
    public CollectionSnapshot AcquireBetweenWrites()
    {
        var snapshot = Acquire();
        if (Pins is not null) snapshot.Pin(Pins);
        return snapshot;
    }

    /// <summary>Takes over <paramref name="next"/>. The caller holds the gate alone.</summary>
    public void Replace(Generation next)
    {
        var old = Current;
        next.Configure(Entry);
        Volatile.Write(ref _current, next);
        old.Dispose();
    }

    /// <summary>The caller holds the gate alone.</summary>
    public void Configure(CatalogueEntry entry)
    {
        _entry = entry;
        Current.Configure(entry);
    }

    /// <summary>The caller holds the catalogue's gate, as does whoever configures a whole collection.</summary>
    public void SetAliases(IReadOnlyList<string> aliases) => _entry = _entry with { Aliases = aliases };

    /// <inheritdoc cref="SetAliases"/>
    public void Annotate(AnnotationUpdate update) => _entry = _entry.WithAnnotation(update);

    /// <summary>No write may be under way.</summary>
    public void Close(bool isDropped)
    {
        if (isDropped) _isDropped = true;
        Interlocked.Exchange(ref _current, null)?.Dispose();
    }
}
