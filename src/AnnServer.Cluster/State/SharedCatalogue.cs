using System.Collections.Immutable;
using AnnServer.Engine.Api;
using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Wire;

namespace AnnServer.Cluster.State;

/// <summary>A collection, and the position at which to read it: that of its last change.</summary>
internal sealed record CollectionVersion(SharedCollection Collection, long Position)
{
    /// <inheritdoc cref="CollectionRef.Visible"/>
    public Filter? Visible { get; init; }

    /// <summary>As the caller who named it may see it.</summary>
    public CollectionVersion For(CollectionRef name)
    {
        name.CheckAllows(Collection.Name);
        return this with { Visible = name.Visible };
    }

    public Target On(IEnumerable<int> shards) =>
        new() { Collection = Collection.Number, Position = Position, Shards = { shards }, Visible = Visible?.ToWire() };
}

/// <summary>
/// What the log has made of the cluster so far: its collections, and the changes to each shard. Every node applies the same
/// records by the same rules, and so agrees on which count. Safe from any thread. This part answers questions.
/// </summary>
internal sealed partial class SharedCatalogue
{
    private readonly Lock _lock = new();
    private readonly Dictionary<long, Tracked> _collections = [];
    private readonly Dictionary<string, Tracked> _byName = new(StringComparer.Ordinal);

    // From each alias to its collection's name.
    private ImmutableDictionary<string, string> _aliases = ImmutableDictionary<string, string>.Empty;
    private Verdicts _verdicts = new(0);

    public SharedCatalogue(StoredCatalogue start) => Restart(start);

    /// <summary>The format that the log has reached. See <see cref="Upgrade"/>.</summary>
    public int Format { get; private set; }

    /// <summary>The last record applied.</summary>
    public long Position { get; private set; }

    /// <summary>The catalogue as the last checkpoint left it. Do not change it.</summary>
    public StoredCatalogue AtCheckpoint { get; private set; } = new();

    public long Epoch => AtCheckpoint.Position;

    /// <summary>What the records since the last checkpoint cost to keep and to replay.</summary>
    public long EpochBytes { get; private set; }

    /// <summary>Those that are being restored too.</summary>
    public SharedCollection[] Collections
    {
        get
        {
            lock (_lock) return [.. _collections.Values.Select(tracked => tracked.Collection)];
        }
    }

    /// <summary>Each shard's latest.</summary>
    public List<(ShardKey Shard, Snapshot Snapshot)> Snapshots
    {
        get
        {
            lock (_lock)
            {
                return [.. from tracked in _collections.Values
                           from shard in tracked.Shards.Index()
                           where shard.Item.Snapshot is not null
                           select (new ShardKey(tracked.Collection.Number, shard.Index), shard.Item.Snapshot!)];
            }
        }
    }

    /// <summary>By its name or by an alias.</summary>
    public CollectionVersion? Find(string name)
    {
        lock (_lock) return Named(name)?.Now;
    }

    /// <summary>The named collections, or all in order of name, at one position of the log.</summary>
    /// <exception cref="EngineException">NOT_FOUND.</exception>
    public CollectionVersion[] Resolve(IEnumerable<string>? names)
    {
        lock (_lock)
        {
            return [.. (names ?? _byName.Keys.Order(StringComparer.Ordinal))
                .Select(name => Named(name)?.Now ?? throw EngineException.NoSuchCollection(name))];
        }
    }

    /// <summary>Null if it has been dropped.</summary>
    public CollectionVersion? Find(long collection)
    {
        lock (_lock) return _collections.GetValueOrDefault(collection)?.Now;
    }

    /// <summary>Null if the collection has been dropped.</summary>
    public Backlog? BacklogOf(ShardKey shard, long applied)
    {
        lock (_lock) return HistoryOf(shard)?.After(applied);
    }

    /// <summary>How far a replica must have come to be read at a position. Null if the collection has been dropped.</summary>
    public long? LastChangeUpTo(ShardKey shard, long position)
    {
        lock (_lock) return HistoryOf(shard)?.LastChangeUpTo(position);
    }

    /// <summary>The shards with changes up to a position that no snapshot covers, and the snapshots that they have.</summary>
    public List<(ShardKey Shard, Snapshot? Snapshot)> UncoveredUpTo(long position)
    {
        lock (_lock)
        {
            return [.. from tracked in _collections.Values
                       from shard in tracked.Shards.Index()
                       where shard.Item.LastChangeUpTo(position) > (shard.Item.Snapshot?.Position ?? tracked.Collection.Number)
                       select (new ShardKey(tracked.Collection.Number, shard.Index), shard.Item.Snapshot)];
        }
    }

    /// <summary>Whether a snapshot is of no use now, and never will be.</summary>
    public bool IsObsolete(ShardKey shard, Snapshot snapshot)
    {
        lock (_lock)
        {
            return HistoryOf(shard) is not { } history
                ? shard.Collection <= Position
                : history.Snapshot is { } current && snapshot.Position <= current.Position && snapshot.Id != current.Id;
        }
    }

    /// <inheritdoc cref="Verdicts.Counted"/>
    public bool Counted(long position)
    {
        lock (_lock) return _verdicts.Counted(position);
    }

    private Tracked? Named(string name) => _byName.GetValueOrDefault(_aliases.GetValueOrDefault(name, name));

    private ShardHistory? HistoryOf(ShardKey shard) => _collections.GetValueOrDefault(shard.Collection)?.Shards[shard.Index];

    private sealed class Tracked(SharedCollection collection, ShardHistory[] shards)
    {
        public SharedCollection Collection { get; set; } = collection;

        public ShardHistory[] Shards => shards;

        public long LastChange { get; set; } = shards.Max(shard => shard.LastChange);

        public CollectionVersion Now => new(Collection, LastChange);

        public void Store(CatalogueEntry entry) => Collection = Collection with { Entry = entry };
    }
}
