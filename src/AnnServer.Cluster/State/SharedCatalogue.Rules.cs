using System.Text;
using AnnServer.Engine.Validation;
using AnnServer.Wire;
using Change = AnnServer.Cluster.Messages.LogRecord.ChangeOneofCase;

namespace AnnServer.Cluster.State;

/// <summary>What each record does. These rules are part of the stored format, and depend on nothing but the log.</summary>
internal sealed partial class SharedCatalogue
{
    public const int LatestFormat = 2;

    // The catalogue is stored in one message, and read back in base64. An entry's share has room for any index settings.
    private const int MaxStoredBytes = 750 << 10;
    private const int StoredCollectionBytes = 128;
    private const int StoredShardBytes = 48;
    private const int StoredVectorBytes = 64;
    private const int StoredAliasBytes = 3;

    // A record takes a request to replay, however small it is.
    private const int LeastRecordBytes = 4 << 10;

    private readonly HashSet<ulong> _idsInEpoch = [];

    /// <summary>Forgets all, and goes on from a stored catalogue.</summary>
    public void Restart(StoredCatalogue start)
    {
        lock (_lock)
        {
            _collections.Clear();
            _byName.Clear();
            _aliases = _aliases.Clear();
            Format = start.Format;
            foreach (var stored in start.Collections)
            {
                Add(new(
                    SharedCollection.From(stored.Number, stored.Definition),
                    [.. stored.Shards.Select(shard => new ShardHistory(shard.LastChange, shard.Snapshot))]));
            }
            Position = start.Position;
            _verdicts = new(start.Position);
            BeginEpoch(start);
        }
    }

    /// <summary>Takes the next record, and returns the shards that have to apply it.</summary>
    public ShardKey[] Apply(long position, LogRecord record)
    {
        lock (_lock)
        {
            ArgumentOutOfRangeException.ThrowIfNotEqual(position, Position + 1);
            ShardKey[] changed = [];
            try
            {
                if (Admit(position, record)) changed = Perform(position, record);
            }
            catch (EngineException refusal)
            {
                _verdicts.Reject(position, refusal);
            }
            Position = position;
            EpochBytes += Math.Max(LeastRecordBytes, record.Write?.Pieces.Sum(piece => (long)piece.Size) ?? 0);
            return changed;
        }
    }

    private static int StoredBytesOf(SharedCollection collection) =>
        StoredCollectionBytes + collection.Name.Length + StoredShardBytes * collection.Shards
        + collection.Entry.Settings.Vectors.Keys.Sum(name => StoredVectorBytes + Encoding.UTF8.GetByteCount(name))
        + StoredBytesOf(collection.Entry.Aliases) + collection.Entry.Settings.Annotation.Length;

    private static int StoredBytesOf(IEnumerable<string> aliases) => aliases.Sum(alias => StoredAliasBytes + alias.Length);

    private bool Admit(long position, LogRecord record)
    {
        if (record.ChangeCase == Change.Barrier) return false;
        if (record.Epoch == Epoch) return _idsInEpoch.Add(record.Id) ? true : throw Verdicts.Unknown();
        _verdicts.Reject(position, refusal: null);
        return false;
    }

    private ShardKey[] Perform(long position, LogRecord record)
    {
        switch (record.ChangeCase)
        {
            case Change.Write:
                var written = Require(record.Write.Collection);
                return Note(written, position, record.Write.Pieces.SelectMany(
                    piece => piece.HasShard ? [piece.Shard] : written.Collection.AllShards));
            case Change.Configure:
                var configured = Require(record.Configure.Collection);
                var vector = record.Configure.Vector;
                var index = SharedCollection.Decode(record.Configure.Entry).Settings.Of(vector).Index ?? new();
                configured.Store(configured.Collection.Entry.WithIndex(new(index, vector)));
                return Note(configured, position, configured.Collection.AllShards);
            case Change.Create:
                Create(SharedCollection.From(position, record.Create));
                break;
            case Change.Reveal:
                Reveal([.. record.Reveal.Collections.Select(Require)]);
                break;
            case Change.Drop:
                Drop(Require(record.Drop.Collection).Collection, record.Drop.OnlyIfHidden);
                break;
            case Change.SnapshotTaken:
                HistoryOf(new(record.SnapshotTaken.Collection, record.SnapshotTaken.Shard))?.Add(record.SnapshotTaken.Snapshot);
                break;
            case Change.Aliases:
                UpdateAliases(record.Aliases.Changes.ToModel());
                break;
            case Change.Annotate:
                Annotate(Require(record.Annotate.Collection), record.Annotate);
                break;
            case Change.Upgrade when record.Upgrade.Format <= LatestFormat:
                Format = Math.Max(Format, record.Upgrade.Format);
                break;
            case Change.Checkpoint:
                EndEpoch(position, record.Checkpoint);
                break;
            default:
                throw ClusterErrors.LaterRelease($"Record {position} of the log");
        }
        return [];
    }

    private static ShardKey[] Note(Tracked tracked, long position, IEnumerable<int> shards)
    {
        ShardKey[] changed = [.. shards.Select(shard => new ShardKey(tracked.Collection.Number, shard))];
        foreach (var shard in changed) tracked.Shards[shard.Index].Add(position);
        tracked.LastChange = position;
        return changed;
    }

    private Tracked Require(long collection) =>
        _collections.GetValueOrDefault(collection)
            ?? throw new EngineException(ErrorReason.CollectionNotFound, "The collection was dropped.");

    private void CheckIsFree(string name)
    {
        if (_byName.ContainsKey(name)) throw EngineException.NameTaken(name);
        if (_aliases.ContainsKey(name)) throw AliasRules.NameTaken(name);
    }

    private void Add(Tracked tracked)
    {
        _collections[tracked.Collection.Number] = tracked;
        if (tracked.Collection is not { Restorer: 0, Entry: var entry }) return;
        _byName[entry.Name] = tracked;
        _aliases = _aliases.SetItems(entry.Aliases.Select(alias => KeyValuePair.Create(alias, entry.Name)));
    }

    private void Create(SharedCollection collection)
    {
        CheckIsFree(collection.Name);
        CheckRoomFor(StoredBytesOf(collection));
        Add(new(collection, [.. collection.AllShards.Select(_ => new ShardHistory(collection.Number, snapshot: null))]));
    }

    private void CheckRoomFor(int addedBytes)
    {
        if (_collections.Values.Sum(tracked => StoredBytesOf(tracked.Collection)) + addedBytes <= MaxStoredBytes) return;
        throw new EngineException(ErrorReason.ClusterFull,
            $"The cluster's catalogue is full, with {_collections.Count} collections. Drop some, or ask for fewer shards.");
    }

    private void UpdateAliases(Engine.Model.AliasChange[] changes)
    {
        var (aliases, changed) = AliasRules.Apply(changes, _aliases, name => _byName.GetValueOrDefault(name)?.Collection.Entry);
        CheckRoomFor(StoredBytesOf(aliases.Keys) - StoredBytesOf(_aliases.Keys));
        foreach (var entry in changed) _byName[entry.Name].Store(entry);
        _aliases = aliases;
    }

    private void Annotate(Tracked tracked, Annotate change)
    {
        var before = tracked.Collection.Entry;
        var after = before.WithAnnotation(new(change.Expected.Memory, change.Annotation.Memory));
        CheckRoomFor(after.Settings.Annotation.Length - before.Settings.Annotation.Length);
        tracked.Store(after);
    }

    private void Reveal(Tracked[] restored)
    {
        foreach (var tracked in restored) CheckIsFree(tracked.Collection.Name);
        var entries =
            AliasRules.KeepFree([.. restored.Select(tracked => tracked.Collection.Entry)], name => Named(name) is not null);
        foreach (var (tracked, entry) in restored.Zip(entries))
        {
            tracked.Collection = tracked.Collection with { Restorer = 0, Entry = entry };
            Add(tracked);
        }
    }

    private void Drop(SharedCollection collection, bool onlyIfHidden)
    {
        if (collection.Restorer == 0 && onlyIfHidden) return;
        _collections.Remove(collection.Number);
        if (collection.Restorer != 0) return;
        _byName.Remove(collection.Name);
        _aliases = _aliases.RemoveRange(collection.Entry.Aliases);
    }

    private void EndEpoch(long position, Checkpoint checkpoint)
    {
        var stored = new StoredCatalogue
        {
            Format = Format,
            ClusterId = AtCheckpoint.ClusterId,
            Position = position,
            FirstPart = checkpoint.FirstPart,
            FirstChunk = checkpoint.FirstChunk,
        };
        foreach (var tracked in _collections.Values.OrderBy(tracked => tracked.Collection.Number))
        {
            // One epoch late, so that a replica which is a little behind can still catch up from the log.
            foreach (var shard in tracked.Shards) shard.ForgetUpTo(Epoch);
            stored.Collections.Add(new StoredCollection
            {
                Number = tracked.Collection.Number,
                Definition = tracked.Collection.ToDefinition(),
                Shards = { tracked.Shards.Select(shard => shard.ToStored()) },
            });
        }
        BeginEpoch(stored);
    }

    private void BeginEpoch(StoredCatalogue stored)
    {
        AtCheckpoint = stored;
        EpochBytes = 0;
        _idsInEpoch.Clear();
    }
}
