using System.Linq.Expressions;
using System.Runtime.CompilerServices;
using AnnServer.V1;
using Microsoft.Extensions.VectorData;
using Microsoft.Extensions.VectorData.ProviderServices;

namespace AnnServer.VectorData.Internal;

internal sealed class RecordCollection<TKey, TRecord>(RemoteCollection remote, CollectionModel model, Accuracy? accuracy)
    : VectorStoreCollection<TKey, TRecord>, IKeywordHybridSearchable<TRecord>
    where TKey : notnull
    where TRecord : class
{
    private const int MostInPage = 1000;

    private readonly RecordMapper<TRecord> _mapper = new(model, remote.Name);
    private readonly Dictionary<VectorPropertyModel, Scoring> _scorings = model.VectorProperties.ToDictionary(v => v, Scoring.Of);

    public override string Name => remote.Name;

    public override Task<bool> CollectionExistsAsync(CancellationToken cancellationToken = default) =>
        remote.ExistsAsync(cancellationToken);

    public override async Task EnsureCollectionExistsAsync(CancellationToken cancellationToken = default)
    {
        var settings = await remote.ExistsAsync(cancellationToken).ConfigureAwait(false)
            ? (await LayoutAsync("CreateCollection", cancellationToken).ConfigureAwait(false)).Wanted()
            : VectorLayout.SettingsFor(model);
        await remote.EnsureAsync(settings, cancellationToken).ConfigureAwait(false);
    }

    public override Task EnsureCollectionDeletedAsync(CancellationToken cancellationToken = default) =>
        remote.DropAsync(cancellationToken);

    public override Task UpsertAsync(TRecord record, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(record);
        return UpsertAsync([record], cancellationToken);
    }

    public override async Task UpsertAsync(IEnumerable<TRecord> records, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(records);
        TRecord[] given = [.. records];
        var layout = await LayoutAsync("Upsert", cancellationToken).ConfigureAwait(false);
        var points = await _mapper.ToPointsAsync(given, layout, cancellationToken).ConfigureAwait(false);
        await remote.UpsertAsync(points, cancellationToken).ConfigureAwait(false);
    }

    public override Task DeleteAsync(TKey key, CancellationToken cancellationToken = default) =>
        DeleteAsync([key], cancellationToken);

    public override Task DeleteAsync(IEnumerable<TKey> keys, CancellationToken cancellationToken = default) =>
        remote.DeleteAsync(IdsOf(keys), cancellationToken);

    public override Task<TRecord?> GetAsync(
        TKey key, RecordRetrievalOptions? options = null, CancellationToken cancellationToken = default) =>
        GetAsync([key], options, cancellationToken).FirstOrDefaultAsync(cancellationToken).AsTask();

    public override async IAsyncEnumerable<TRecord> GetAsync(
        IEnumerable<TKey> keys, RecordRetrievalOptions? options = null,
        [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        var vectors = CheckVectorWanted(options?.IncludeVectors)
            ? await LayoutAsync("Get", cancellationToken).ConfigureAwait(false)
            : null;
        foreach (var point in await remote.GetAsync(IdsOf(keys), PartsFor(vectors), cancellationToken).ConfigureAwait(false))
            yield return _mapper.ToRecord(point, vectors);
    }

    public override IAsyncEnumerable<TRecord> GetAsync(
        Expression<Func<TRecord, bool>> filter, int top, FilteredRecordRetrievalOptions<TRecord>? options = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(filter);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(top);
        var skip = options?.Skip ?? 0;
        var includeVectors = CheckVectorWanted(options?.IncludeVectors);
        var matching = FilterTranslator.Translate(filter, model);
        SortKey[] keys = [.. (options?.OrderBy?.Invoke(new()).Values ?? [])
            .Select(sort => new SortKey(model.GetDataOrKeyProperty(sort.PropertySelector), sort.Ascending))];
        var order = keys is [] ? null : new PointOrder(keys, (point, property) => _mapper.Read(point, property, vectors: null));
        return ReadAsync(cancellationToken);

        async IAsyncEnumerable<TRecord> ReadAsync([EnumeratorCancellation] CancellationToken cancellation)
        {
            var vectors = includeVectors ? await LayoutAsync("Scroll", cancellation).ConfigureAwait(false) : null;
            var count = (long)skip + top;

            // An order looks at one more point, and with several properties at any number of ties.
            var pageSize = keys.Length > 1 ? MostInPage : Math.Min(count + keys.Length, MostInPage);
            var request = new ScrollRequest { Filter = matching, Select = PartsFor(vectors), Limit = (uint)pageSize };
            var points = order is null
                ? remote.ScrollAsync(request, cancellation)
                : (await order.FirstAsync(remote, request, count, cancellation).ConfigureAwait(false)).ToAsyncEnumerable();
            await foreach (var point in points.Skip(skip).Take(top).WithCancellation(cancellation).ConfigureAwait(false))
                yield return _mapper.ToRecord(point, vectors);
        }
    }

    public override async IAsyncEnumerable<VectorSearchResult<TRecord>> SearchAsync<TInput>(
        TInput searchValue, int top, VectorSearchOptions<TRecord>? options = null,
        [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        options ??= new();
        var (request, layout) = await PrepareAsync(searchValue, top, options, cancellationToken).ConfigureAwait(false);
        var scoring = _scorings[model.GetVectorPropertyOrSingle(options)];
        if (options.ScoreThreshold is { } threshold)
            request.Searches[0].MaxDistance = Math.Clamp(scoring.Bound(threshold), double.MinValue, double.MaxValue);
        foreach (var hit in await remote.QueryAsync(request, cancellationToken).ConfigureAwait(false))
            yield return new(_mapper.ToRecord(hit.Point, options.IncludeVectors ? layout : null), scoring.Score(hit.Distance));
    }

    public async IAsyncEnumerable<VectorSearchResult<TRecord>> HybridSearchAsync<TInput>(
        TInput searchValue, ICollection<string> keywords, int top, HybridSearchOptions<TRecord>? options = null,
        [EnumeratorCancellation] CancellationToken cancellationToken = default)
        where TInput : notnull
    {
        ArgumentNullException.ThrowIfNull(keywords);
        options ??= new();
        var text = model.GetFullTextDataPropertyOrSingle(options.AdditionalProperty);
        var byVector = new VectorSearchOptions<TRecord>
        {
            VectorProperty = options.VectorProperty,
            Filter = options.Filter,
            Skip = options.Skip,
            IncludeVectors = options.IncludeVectors,
        };
        var (request, layout) = await PrepareAsync(searchValue, top, byVector, cancellationToken).ConfigureAwait(false);
        request.Searches.Add(new Subquery { Vector = layout.Require(text), Data = new() { Text = string.Join(' ', keywords) } });

        // The server bounds distances, but not a fused score.
        var hits = await remote.QueryAsync(request, cancellationToken).ConfigureAwait(false);
        foreach (var hit in hits.TakeWhile(hit => options.ScoreThreshold is not { } least || hit.Score >= least))
            yield return new(_mapper.ToRecord(hit.Point, options.IncludeVectors ? layout : null), hit.Score);
    }

    public override object? GetService(Type serviceType, object? serviceKey = null) => Services.Find(
        serviceType, serviceKey, this, remote.Client,
        new VectorStoreCollectionMetadata { VectorStoreSystemName = Services.System, CollectionName = Name });

    private static string[] IdsOf(IEnumerable<TKey> keys) => [.. keys.Select(key => RecordMapper<TRecord>.IdOf(key))];

    private static PartChoice PartsFor(VectorLayout? vectors) =>
        vectors?.PartsWithVectors() ?? new() { Parts = { Part.Metadata } };

    private static async Task<Data> EmbedAsync(VectorPropertyModel vector, object input, CancellationToken cancellation) =>
        vector.EmbeddingGenerationDispatcher is null
            ? throw new NotSupportedException(
                $"To search by a {input.GetType().Name}, configure an embedding generator, or give {VectorCodec.Supported}.")
            : VectorCodec.TryEncode(await vector.GenerateEmbeddingAsync(input, cancellation).ConfigureAwait(false))!;

    private async ValueTask<VectorLayout> LayoutAsync(string operation, CancellationToken cancellation) =>
        new(model, await remote.DescribeAsync(operation, cancellation).ConfigureAwait(false));

    /// <summary>A query of one search, and the layout of the collection that it is for.</summary>
    private async Task<(QueryRequest Request, VectorLayout Layout)> PrepareAsync(
        object input, int top, VectorSearchOptions<TRecord> options, CancellationToken cancellation)
    {
        ArgumentNullException.ThrowIfNull(input, "searchValue");
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(top);
        var vector = model.GetVectorPropertyOrSingle(options);
        var includeVectors = CheckVectorWanted(options.IncludeVectors);
        var filter = options.Filter is { } predicate ? FilterTranslator.Translate(predicate, model) : null;
        var data = VectorCodec.TryEncode(input) ?? await EmbedAsync(vector, input, cancellation).ConfigureAwait(false);
        var layout = await LayoutAsync("Search", cancellation).ConfigureAwait(false);
        var search = new Subquery
        {
            Vector = layout.Require(vector),
            Data = data,
            Accuracy = vector.IndexKind == IndexKind.Flat ? new() { GuaranteedRecall = 1 } : accuracy,
        };
        var request = new QueryRequest
        {
            Searches = { search },
            Filter = filter,
            Limit = (uint)top,
            Offset = (uint)options.Skip,
            Select = PartsFor(includeVectors ? layout : null),
        };
        return (request, layout);
    }

    private bool CheckVectorWanted(bool? isWanted) => isWanted == true && model.EmbeddingGenerationRequired
        ? throw new NotSupportedException("IncludeVectors needs a property that holds the vector, not the input to a generator.")
        : isWanted == true;
}
