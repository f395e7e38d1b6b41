using System.Linq.Expressions;
using System.Runtime.CompilerServices;
using AnnServer.V1;
using Microsoft.Extensions.VectorData;
using Microsoft.Extensions.VectorData.ProviderServices;

namespace AnnServer.VectorData.Internal;

internal sealed class RecordCollection<TKey, TRecord>(RemoteCollection remote, CollectionModel model, Accuracy? accuracy)
    : VectorStoreCollection<TKey, TRecord>
    where TKey : notnull
    where TRecord : class
{
    private readonly RecordMapper<TRecord> _mapper = new(model, remote.Name);
    private readonly Scoring _scoring = Scoring.Of(model.VectorProperty);

    public override string Name => remote.Name;

    public override Task<bool> CollectionExistsAsync(CancellationToken cancellationToken = default) =>
        remote.ExistsAsync(cancellationToken);

    public override Task EnsureCollectionExistsAsync(CancellationToken cancellationToken = default) =>
        remote.EnsureAsync(
            new() { Metric = _scoring.Metric, Dimension = (uint)model.VectorProperty.Dimensions }, cancellationToken);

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
        var points = await _mapper.ToPointsAsync([.. records], cancellationToken).ConfigureAwait(false);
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
        var includeVector = CheckVectorWanted(options?.IncludeVectors);
        foreach (var point in await remote.GetAsync(IdsOf(keys), cancellationToken).ConfigureAwait(false))
            yield return _mapper.ToRecord(point, includeVector);
    }

    public override IAsyncEnumerable<TRecord> GetAsync(
        Expression<Func<TRecord, bool>> filter, int top, FilteredRecordRetrievalOptions<TRecord>? options = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(filter);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(top);
        var skip = options?.Skip ?? 0;
        var includeVector = CheckVectorWanted(options?.IncludeVectors);
        var points = remote.ExportAsync(FilterTranslator.Translate(filter, model), cancellationToken);
        if (options?.OrderBy?.Invoke(new()).Values is { Count: > 0 } sorts)
        {
            SortKey[] keys =
                [.. sorts.Select(sort => new SortKey(model.GetDataOrKeyProperty(sort.PropertySelector), sort.Ascending))];
            points = new PointOrder(keys, _mapper.Read).FirstAsync(points, (long)skip + top, cancellationToken);
        }

        return points.Skip(skip).Take(top).Select(point => _mapper.ToRecord(point, includeVector));
    }

    public override async IAsyncEnumerable<VectorSearchResult<TRecord>> SearchAsync<TInput>(
        TInput searchValue, int top, VectorSearchOptions<TRecord>? options = null,
        [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(searchValue);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(top);
        options ??= new();
        var vector = model.GetVectorPropertyOrSingle(options);
        var search = new Client.SearchOptions
        {
            Accuracy = vector.IndexKind == IndexKind.Flat ? new() { GuaranteedRecall = 1 } : accuracy,
            Filter = options.Filter is { } filter ? FilterTranslator.Translate(filter, model) : null,
            IncludeData = CheckVectorWanted(options.IncludeVectors),
            IncludeMetadata = true,
        };
        var query = VectorCodec.TryEncode(searchValue)
            ?? await EmbedAsync(vector, searchValue, cancellationToken).ConfigureAwait(false);
        var k = (int)Math.Min((long)options.Skip + top, int.MaxValue);
        var hits = await remote.SearchAsync(_scoring.Metric, query, k, search, cancellationToken).ConfigureAwait(false);
        foreach (var hit in hits.Skip(options.Skip))
        {
            var score = _scoring.Score(hit.Distance);
            if (!_scoring.Passes(score, options.ScoreThreshold)) break;
            yield return new(_mapper.ToRecord(hit.Point, search.IncludeData), score);
        }
    }

    public override object? GetService(Type serviceType, object? serviceKey = null) => Services.Find(
        serviceType, serviceKey, this, remote.Client,
        new VectorStoreCollectionMetadata { VectorStoreSystemName = Services.System, CollectionName = Name });

    private static string[] IdsOf(IEnumerable<TKey> keys) => [.. keys.Select(key => RecordMapper<TRecord>.IdOf(key))];

    private static async Task<Data> EmbedAsync(VectorPropertyModel vector, object input, CancellationToken cancellation) =>
        vector.EmbeddingGenerationDispatcher is null
            ? throw new NotSupportedException(
                $"To search by a {input.GetType().Name}, configure an embedding generator, or give {VectorCodec.Supported}.")
            : VectorCodec.TryEncode(await vector.GenerateEmbeddingAsync(input, cancellation).ConfigureAwait(false))!;

    private bool CheckVectorWanted(bool? isWanted) => isWanted == true && model.EmbeddingGenerationRequired
        ? throw new NotSupportedException("IncludeVectors needs a property that holds the vector, not the input to a generator.")
        : isWanted == true;
}
