using AnnServer.Client.Internal;
using AnnServer.V1;
using Grpc.Core;
using Grpc.Core.Interceptors;
using Grpc.Net.Client;

namespace AnnServer.Client;

/// <summary>
/// A connection to one server. It is safe from any thread, so share one. A failure is an <see cref="RpcException"/> with the
/// server's message, and a cancelled call throws <see cref="OperationCanceledException"/>.
/// </summary>
public sealed class AnnServerClient : IDisposable
{
    private readonly GrpcChannel _channel;
    private readonly CollectionService.CollectionServiceClient _collections;
    private readonly SearchService.SearchServiceClient _search;
    private readonly PointService.PointServiceClient _points;
    private readonly QueryService.QueryServiceClient _query;
    private readonly BatchedCalls _batched;

    /// <summary>Connects at the first call, not here.</summary>
    /// <param name="address">The server's gRPC port, such as <c>http://127.0.0.1:7410</c>.</param>
    /// <param name="options">The key, retries and transport.</param>
    public AnnServerClient(string address, AnnServerClientOptions? options = null)
    {
        options ??= new();
        ArgumentOutOfRangeException.ThrowIfNegative(options.MaxRetries);
        var authorization = Transport.Authorization(options.ApiKey);
        _channel = Transport.Open(address, options.HttpHandler);
        var invoker = _channel.Intercept(authorization);
        CallInvoker = invoker.Intercept(
            new RetryInterceptor((request, call) => new(options.MaxRetries, RetryRule.IsRepeatable(request), call)));
        _points = new(CallInvoker);
        _query = new(CallInvoker);

        // Every other plain method ends in the same state however often its requests arrive.
        var repeating = invoker.Intercept(new RetryInterceptor((_, call) => new(options.MaxRetries, isRepeatable: true, call)));
        _collections = new(repeating);
        _search = new(repeating);
        _batched = new(repeating);
    }

    /// <summary>
    /// For the generated stubs, as in <c>new SearchService.SearchServiceClient(client.CallInvoker)</c>. Their calls carry the key
    /// and are retried where that is safe, but are never split.
    /// </summary>
    public CallInvoker CallInvoker { get; }

    /// <summary>Creates a collection unless it exists. The index settings of one that exists stay as they are.</summary>
    /// <exception cref="RpcException">
    /// <see cref="StatusCode.AlreadyExists"/>, if it exists with other vectors, or one of them has another metric, kind of data,
    /// dimension, tokenizer or stemming.
    /// </exception>
    public async Task<Collection> EnsureCollectionAsync(
        string name, CollectionSettings settings, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(settings);
        var call = new CallOptions(cancellationToken: cancellationToken);

        // Looking comes first, so that a key which may not create collections still finds its own.
        try
        {
            return await FindAsync().ConfigureAwait(false);
        }
        catch (RpcException error) when (error.StatusCode == StatusCode.NotFound)
        {
        }

        try
        {
            var request = new CreateCollectionRequest { Name = name, Settings = settings };
            return (await _collections.CreateCollectionAsync(request, call).ConfigureAwait(false)).Collection;
        }
        catch (RpcException error) when (error.StatusCode == StatusCode.AlreadyExists)
        {
            // Another caller came first, or an attempt of ours whose reply was lost.
            return await FindAsync().ConfigureAwait(false);
        }

        async Task<Collection> FindAsync() => CollectionShape.Require(
            (await _collections.GetCollectionAsync(new() { Name = name }, call).ConfigureAwait(false)).Collection, settings);
    }

    /// <summary>Stores dense vectors. A write that has to be split is all or nothing only in each of its parts.</summary>
    /// <param name="collection">The collection's name.</param>
    /// <param name="ids">One for each vector.</param>
    /// <param name="vectors">End to end. They must not change until the task ends.</param>
    /// <param name="cancellationToken">Stops the write. Its earlier parts stay stored.</param>
    public Task UpsertAsync(
        string collection, IReadOnlyList<string> ids, ReadOnlyMemory<float> vectors,
        CancellationToken cancellationToken = default) =>
        UpsertAsync(collection, Messages.Points(ids, vectors), cancellationToken);

    /// <summary>
    /// Stores points of any kind, holding one request's worth in memory at a time. A write that has to be split is all or nothing
    /// only in each of its parts, which are sent in order.
    /// </summary>
    public Task UpsertAsync(string collection, IEnumerable<Point> points, CancellationToken cancellationToken = default) =>
        _batched.UpsertAsync(collection, points, cancellationToken);

    /// <summary>The points in the order asked for, without the ids that are not stored.</summary>
    public Task<IReadOnlyList<Point>> GetAsync(
        string collection, IEnumerable<string> ids, CancellationToken cancellationToken = default) =>
        _batched.GetAsync(collection, ids, select: null, cancellationToken);

    /// <summary>As <see cref="GetAsync"/>, with only the chosen parts of each point.</summary>
    public Task<IReadOnlyList<Point>> GetPartsAsync(
        string collection, IEnumerable<string> ids, PartChoice select, CancellationToken cancellationToken = default) =>
        _batched.GetAsync(collection, ids, select, cancellationToken);

    /// <summary>How many points match the filter, or how many there are.</summary>
    public async Task<long> CountAsync(string collection, Filter? filter = null, CancellationToken cancellationToken = default)
    {
        var request = new CountRequest { Collection = collection, Filter = filter };
        return (long)(await _points.CountAsync(request, cancellationToken: cancellationToken).ConfigureAwait(false)).Count;
    }

    /// <summary>The commonest values of a key among the points that match the filter, commonest first.</summary>
    public async Task<IReadOnlyList<FacetCount>> FacetAsync(
        string collection, string key, int limit = 10, Filter? filter = null, CancellationToken cancellationToken = default)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(limit);
        var request = new FacetRequest { Collection = collection, Key = key, Limit = (uint)limit, Filter = filter };
        return (await _points.FacetAsync(request, cancellationToken: cancellationToken).ConfigureAwait(false)).Counts;
    }

    /// <summary>
    /// Every matching point from the request's start, in its order. Pages are fetched as they are read, so each sees the
    /// collection at another time.
    /// </summary>
    /// <param name="request">Its limit is the most points in a page, and 1,000 when unset. It is copied.</param>
    /// <param name="cancellationToken">Stops the reading.</param>
    public IAsyncEnumerable<Point> ScrollAsync(ScrollRequest request, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(request);
        return _batched.ScrollAsync(request.Clone(), cancellationToken);
    }

    /// <summary>Removes points. A delete that has to be split is all or nothing only in each of its parts.</summary>
    /// <returns>How many were removed. A lone server does not count those of an attempt whose reply was lost.</returns>
    public Task<long> DeleteAsync(string collection, IEnumerable<string> ids, CancellationToken cancellationToken = default) =>
        _batched.DeleteAsync(collection, ids, cancellationToken);

    /// <summary>
    /// Applies the changes in order and at one instant, so it is never split. After a lost reply it is sent again only if it is
    /// one change with no condition and no filter. Any other fails with <see cref="StatusCode.Unavailable"/>, applied or not.
    /// </summary>
    /// <returns>For each change, how many points it wrote, deleted or patched.</returns>
    public async Task<IReadOnlyList<long>> WriteAsync(
        string collection, IEnumerable<Change> changes, CancellationToken cancellationToken = default)
    {
        var request = Messages.Write(collection, changes);
        var reply = await _points.WriteAsync(request, cancellationToken: cancellationToken).ConfigureAwait(false);
        return [.. reply.Counts.Select(count => (long)count)];
    }

    /// <summary>The k points nearest to a dense vector, nearest first. The vector is copied before this returns.</summary>
    public Task<IReadOnlyList<Hit>> SearchAsync(
        string collection, ReadOnlySpan<float> vector, int k = 10, SearchOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        var request = Messages.Search(collection, k, options);
        request.Queries.Add(new Query { Data = Messages.Dense(vector) });
        return SendAsync();

        async Task<IReadOnlyList<Hit>> SendAsync() =>
            (await _search.SearchAsync(request, cancellationToken: cancellationToken).ConfigureAwait(false)).Results[0].Hits;
    }

    /// <summary>
    /// One result, in order, for each of the dense vectors that lie end to end. They must not change until the task ends.
    /// </summary>
    public Task<IReadOnlyList<SearchResult>> SearchManyAsync(
        string collection, ReadOnlyMemory<float> vectors, int dimension, int k = 10, SearchOptions? options = null,
        CancellationToken cancellationToken = default) =>
        SearchManyAsync(collection, Messages.Queries(vectors, dimension), k, options, cancellationToken);

    /// <summary>One result for each query, in order. The parts of a split batch see the collection at different times.</summary>
    public Task<IReadOnlyList<SearchResult>> SearchManyAsync(
        string collection, IEnumerable<Query> queries, int k = 10, SearchOptions? options = null,
        CancellationToken cancellationToken = default) =>
        _batched.SearchAsync(Messages.Search(collection, k, options), queries, cancellationToken);

    /// <summary>Ranks points by keywords, by examples or by several searches fused, and can group or diversify them.</summary>
    public Task<QueryResponse> QueryAsync(QueryRequest request, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(request);
        return _query.QueryAsync(request, cancellationToken: cancellationToken).ResponseAsync;
    }

    /// <summary>Closes the connection, and ends any call under way.</summary>
    public void Dispose() => _channel.Dispose();
}
