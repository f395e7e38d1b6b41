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

        // Every plain method ends in the same state however often its requests arrive.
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
    /// <see cref="StatusCode.AlreadyExists"/>, if it exists with another metric, kind of data, dimension or tokenizer.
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
        _batched.GetAsync(collection, ids, cancellationToken);

    /// <summary>Removes points. A delete that has to be split is all or nothing only in each of its parts.</summary>
    /// <returns>How many were removed. A lone server does not count those of an attempt whose reply was lost.</returns>
    public Task<long> DeleteAsync(string collection, IEnumerable<string> ids, CancellationToken cancellationToken = default) =>
        _batched.DeleteAsync(collection, ids, cancellationToken);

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

    /// <summary>Closes the connection, and ends any call under way.</summary>
    public void Dispose() => _channel.Dispose();
}
