using System.Collections.Concurrent;
using System.Collections.Immutable;
using System.Diagnostics;
using AnnServer.Engine.Merging;
using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Telemetry;
using AnnServer.Engine.Validation;
using AnnServer.Engine.Writing;
using AnnServer.Lsh;
using AnnServer.Storage;
using Microsoft.Extensions.Logging;

namespace AnnServer.Engine;

/// <summary>The collections of one data directory. Safe from any thread. Failures are <see cref="EngineException"/>s.</summary>
internal sealed partial class Database : IAsyncDisposable
{
    private readonly ConcurrentDictionary<string, Collection> _collections = new(StringComparer.Ordinal);
    private readonly WriteGate _catalogueGate = new();
    private readonly EngineOptions _options;
    private readonly DataStore _store;
    private readonly Catalogue _catalogue;
    private readonly MergeScheduler _scheduler;
    private readonly EngineTelemetry _telemetry;
    private readonly ILogger _logger;

    // From each alias to its collection's name. Replaced whole, under the catalogue's gate.
    private volatile ImmutableDictionary<string, string> _aliases = ImmutableDictionary<string, string>.Empty;
    private bool _isClosed;

    private Database(EngineOptions options, DataStore store, ILogger logger)
    {
        _options = options;
        _store = store;
        _logger = logger;
        _catalogue = new Catalogue(store);
        _scheduler = new MergeScheduler(MergeThreads, options.Clock, logger, options.NewMergeAllowance);
        _telemetry = new EngineTelemetry(options, logger);
        DatabaseGauges.Add(_telemetry.Meter, this);
    }

    /// <summary>At least two, so that one large collection does not hold up the rest.</summary>
    public static int MergeThreads { get; } = Math.Max(2, Environment.ProcessorCount / 4);

    /// <summary>In no order. One may be dropped at any time, and its members then throw a not-found failure.</summary>
    public IEnumerable<Collection> Collections => _collections.Select(entry => entry.Value);

    public CollectionLabels Labels => _telemetry.Labels;

    /// <inheritdoc cref="DataStore.HasFailed"/>
    public bool HasFailed => _store.HasFailed;

    /// <inheritdoc cref="DataStore.DiskUse"/>
    public (long UsedBytes, long FreeBytes) DiskUse => _store.DiskUse;

    /// <summary>Completes when every stored point is loaded and indexed.</summary>
    public static async Task<Database> OpenAsync(EngineOptions options, ILoggerFactory loggers, CancellationToken cancellation)
    {
        await Task.CompletedTask.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        DataStore? store = null;
        Database? database = null;
        try
        {
            var storeOptions = options.Store with { HasExternalLog = options.HasExternalLog };
            store = DataStore.Open(options.DataDirectory, storeOptions, loggers.CreateLogger<DataStore>());
            database = new Database(options, store, loggers.CreateLogger<Database>());
            await database.LoadAsync(cancellation);
            return database;
        }
        catch (Exception failure)
        {
            if (((IAsyncDisposable?)database ?? store) is { } opened) await opened.DisposeAsync();
            if (StoreErrors.Translate(failure, isForOperator: true) is { } translated) throw translated;
            throw;
        }
    }

    public async Task<CollectionInfo> CreateCollectionAsync(
        string name, CollectionSettings settings, CancellationToken cancellation)
    {
        SettingsRules.CheckName(name, _options.Limits);
        SettingsRules.Check(settings, _options.Limits);
        return (await AddAsync(CatalogueEntry.Draft(space: 0, name, settings), cancellation)).Describe();
    }

    /// <summary>Creates an empty collection or shard from an entry that is known to be sound.</summary>
    public async Task<Collection> AddAsync(CatalogueEntry entry, CancellationToken cancellation)
    {
        using var turn = await _catalogueGate.EnterAloneAsync(cancellation);
        if (_isClosed) throw StoreErrors.ShuttingDown();
        CheckIsFree(entry.Key);

        var state = new CollectionState(_store, _catalogue.Place(entry), _options.VectorsOnDisk);
        try
        {
            await _catalogue.AddAsync(state.Entry);
        }
        catch (EngineException)
        {
            state.Close(isDropped: true);
            throw;
        }
        var collection = NewCollection(state);
        Register(collection);
        collection.Expiry?.Start();
        return collection;
    }

    /// <summary>Returns once the settings are stored. The tables are rebuilt in the background.</summary>
    public async Task<CollectionInfo> UpdateIndexAsync(string name, IndexUpdate update, CancellationToken cancellation)
    {
        using var turn = await _catalogueGate.EnterAloneAsync(cancellation);
        if (_isClosed) throw StoreErrors.ShuttingDown();
        var collection = GetCollection(name);
        IndexRules.Check(update, collection.State.Entry);

        // The gate keeps the number of points, and the generation, as they are.
        using var alone = await collection.State.Gate.EnterAloneAsync(cancellation);
        IndexRules.CheckEntries(update.Index, collection.Describe().PointCount, _options.Limits);
        await ConfigureAsync(collection, collection.State.Entry.WithIndex(update));
        return collection.Describe();
    }

    /// <summary>Gives a shard its collection's present settings, and its own new mark.</summary>
    public async Task ConfigureShardAsync(Collection shard, CatalogueEntry entry, CancellationToken cancellation)
    {
        using var alone = await shard.State.Gate.EnterAloneAsync(cancellation);
        await ConfigureAsync(shard, entry with { Space = shard.State.Entry.Space });
    }

    public PlanResult PlanIndex(PlanRequest request) => IndexPlanning.Plan(request, _options);

    public Collection GetCollection(string name) => FindCollection(name) ?? throw EngineException.NoSuchCollection(name);

    /// <summary>By its name or by an alias.</summary>
    public Collection? FindCollection(string name) =>
        _collections.GetValueOrDefault(name)
        ?? (_aliases.TryGetValue(name, out var target) ? _collections.GetValueOrDefault(target) : null);

    /// <summary>Stores all the changes in one commit, and shows them at one instant.</summary>
    public async Task UpdateAliasesAsync(IReadOnlyList<AliasChange> changes, CancellationToken cancellation)
    {
        AliasRules.Check(changes, _options.Limits);
        using var turn = await _catalogueGate.EnterAloneAsync(cancellation);
        if (_isClosed) throw StoreErrors.ShuttingDown();
        var (aliases, changed) = AliasRules.Apply(changes, _aliases, name => _collections.GetValueOrDefault(name)?.State.Entry);
        if (changed.Count > 0) await _catalogue.ReplaceAsync(changed);
        foreach (var entry in changed) _collections[entry.Name].State.SetAliases(entry.Aliases);
        _aliases = aliases;
    }

    public async Task AnnotateAsync(string name, AnnotationUpdate update, CancellationToken cancellation)
    {
        SettingsRules.CheckAnnotation(update.Annotation);
        using var turn = await _catalogueGate.EnterAloneAsync(cancellation);
        if (_isClosed) throw StoreErrors.ShuttingDown();
        var state = GetCollection(name).State;
        await _catalogue.ReplaceAsync(state.Entry.WithAnnotation(update));
        state.Annotate(update);
    }

    /// <summary>In order of name.</summary>
    public IReadOnlyList<CollectionInfo> ListCollections()
    {
        List<CollectionInfo> found = [];
        foreach (var collection in _collections.Values)
        {
            try
            {
                found.Add(collection.Describe());
            }
            catch (EngineException failure) when (failure.Kind == ErrorKind.NotFound)
            {
                // Dropped since the listing began.
            }
        }
        return [.. found.OrderBy(info => info.Name, StringComparer.Ordinal)];
    }

    public async Task DeleteCollectionAsync(string name, CancellationToken cancellation)
    {
        using var turn = await _catalogueGate.EnterAloneAsync(cancellation);
        if (_isClosed) throw StoreErrors.ShuttingDown();
        if (_aliases.ContainsKey(name)) throw AliasRules.CannotDrop(name);
        var collection = GetCollection(name);

        // Writes under way finish first, and are dropped with the rest. Later ones find the collection closed.
        using var alone = await collection.State.Gate.EnterAloneAsync(cancellation);
        await _catalogue.RemoveAsync(collection.State.Entry.Space);
        _collections.TryRemove(name, out _);
        _aliases = _aliases.RemoveRange(collection.State.Entry.Aliases);
        Discard(collection);
    }

    public async ValueTask DisposeAsync()
    {
        using var turn = await _catalogueGate.EnterAloneAsync(CancellationToken.None);
        if (_isClosed) return;
        _isClosed = true;
        foreach (var collection in _collections.Values) collection.StopBackgroundWork();
        foreach (var collection in _collections.Values)
        {
            using var alone = await collection.State.Gate.EnterAloneAsync(CancellationToken.None);
            collection.State.Close(isDropped: false);
        }
        _scheduler.Dispose();
        _telemetry.Dispose();
        await _store.DisposeAsync();
    }

    /// <summary>Indexes all that is pending, on the calling thread. After a failure, the background merges try again.</summary>
    public void Settle(Collection collection, CancellationToken cancellation)
    {
        try
        {
            collection.State.Current.MergeAll(MergeOccasion.Settle, cancellation);
        }
        catch (Exception failure) when (failure is not OperationCanceledException)
        {
            _logger.MergeFailed(collection.State.Entry.Name, failure);
            collection.Maintenance.Wake();
        }
    }

    private async Task ConfigureAsync(Collection collection, CatalogueEntry entry)
    {
        await _catalogue.ReplaceAsync(entry);
        collection.State.Configure(entry);
        collection.Maintenance.Wake();
    }

    private static void Discard(Collection collection)
    {
        Garbage.Note(collection.State.Current.ManagedBytes);
        collection.StopBackgroundWork();
        collection.State.Close(isDropped: true);
    }

    private void CheckIsFree(string name)
    {
        if (_collections.ContainsKey(name)) throw EngineException.NameTaken(name);
        if (_aliases.ContainsKey(name)) throw AliasRules.NameTaken(name);
    }

    private Collection NewCollection(CollectionState state) => new(state, _scheduler, _options.Limits, _telemetry, _logger);

    private void Register(Collection collection)
    {
        var entry = collection.State.Entry;
        _collections[entry.Key] = collection;
        _aliases = _aliases.SetItems(entry.Aliases.Select(alias => KeyValuePair.Create(alias, entry.Name)));
    }

    private async Task LoadAsync(CancellationToken cancellation)
    {
        var clock = Stopwatch.StartNew();
        var unfinished = Recovery.Load(_store, _catalogue, _options.VectorsOnDisk, Adopt, _logger, cancellation);
        var points = _collections.Values.Sum(collection => (long)collection.State.Current.Rows.Count);
        if (points > 0) Recovery.Indexing(_logger, points);
        var parallelism =
            new ParallelOptions { CancellationToken = cancellation, MaxDegreeOfParallelism = Environment.ProcessorCount };
        var progress = new ProgressClock();
        var indexed = 0;
        Parallel.ForEach(_collections.Values, parallelism, collection =>
        {
            Settle(collection, cancellation);
            lock (progress)
            {
                indexed++;
                if (progress.IsDue()) Recovery.Indexed(_logger, indexed, _collections.Count, collection.State.Entry.Name);
            }
        });
        await AbandonAsync(unfinished);
        foreach (var expiry in Collections.Select(collection => collection.Expiry).OfType<ExpirySweeper>())
        {
            await expiry.TrySweepAsync();
            expiry.Start();
        }
        _logger.Loaded(points, _collections.Count, clock.Elapsed.TotalSeconds);

        void Adopt(CollectionState state)
        {
            if (_collections.ContainsKey(state.Entry.Key))
            {
                throw new EngineException(
                    ErrorReason.DataDamaged, $"Two collections are named {UserText.Quote(state.Entry.Name)}.");
            }
            Register(NewCollection(state));
        }
    }
}
