using System.Runtime.CompilerServices;
using AnnServer.V1;
using Google.Protobuf;
using Grpc.Core;

namespace AnnServer.Client.Internal;

/// <summary>The calls that take any number of items, and send them in as few requests as the server's limits allow.</summary>
internal sealed class BatchedCalls(CallInvoker invoker)
{
    /// <summary>The tag and the longest length of the message that wraps a delete's ids.</summary>
    private const int IdListBytes = 6;

    private const uint DefaultPageSize = 1000;

    private readonly PointService.PointServiceClient _points = new(invoker);
    private readonly SearchService.SearchServiceClient _search = new(invoker);
    private readonly ServerService.ServerServiceClient _server = new(invoker);
    private volatile Limits? _limits;

    public async Task UpsertAsync(string collection, IEnumerable<Point> points, CancellationToken cancellation)
    {
        ArgumentNullException.ThrowIfNull(points);
        await SendAsync(
            points, SizeOf, limits => limits.MaxPointsPerRequest, new UpsertRequest { Collection = collection }.CalculateSize(),
            "points were stored", batch => _points.UpsertAsync(
                new() { Collection = collection, Points = { batch } }, cancellationToken: cancellation).ResponseAsync,
            cancellation).ConfigureAwait(false);

        static int SizeOf(Point point)
        {
            Messages.CheckId(point.Id);
            return CodedOutputStream.ComputeMessageSize(point);
        }
    }

    public async Task<long> DeleteAsync(string collection, IEnumerable<string> ids, CancellationToken cancellation)
    {
        ArgumentNullException.ThrowIfNull(ids);
        var fixedBytes = new DeleteRequest { Collection = collection }.CalculateSize() + IdListBytes;
        var replies = await SendAsync(
            ids, Batches.SizeOfId, limits => limits.MaxPointsPerRequest, fixedBytes, "ids were deleted",
            batch => _points.DeleteAsync(
                new() { Collection = collection, Ids = new() { Ids = { batch } } }, cancellationToken: cancellation)
                .ResponseAsync,
            cancellation).ConfigureAwait(false);
        return replies.Sum(reply => (long)reply.DeletedCount);
    }

    public async Task<IReadOnlyList<Point>> GetAsync(
        string collection, IEnumerable<string> ids, PartChoice? select, CancellationToken cancellation)
    {
        ArgumentNullException.ThrowIfNull(ids);
        var template = new GetRequest { Collection = collection, Select = select };
        var replies = await SendAsync(
            ids, Batches.SizeOfId, limits => limits.MaxPointsPerRequest, template.CalculateSize(), "ids were read",
            batch => _points.GetAsync(new(template) { Ids = { batch } }, cancellationToken: cancellation).ResponseAsync,
            cancellation).ConfigureAwait(false);
        return [.. replies.SelectMany(reply => reply.Points)];
    }

    public async IAsyncEnumerable<Point> ScrollAsync(ScrollRequest first, [EnumeratorCancellation] CancellationToken cancellation)
    {
        var limits = await GetLimitsAsync(cancellation).ConfigureAwait(false);
        var size = Math.Min(first.HasLimit ? first.Limit : DefaultPageSize, limits.MaxK);
        var request = new ScrollRequest(first) { Limit = (uint)size };
        do
        {
            var page = await ReadPageAsync(request, cancellation).ConfigureAwait(false);
            foreach (var point in page.Points) yield return point;
            request.Start = page.Next;
        }
        while (request.Start is not null);
    }

    /// <summary>The template is a request without queries.</summary>
    public async Task<IReadOnlyList<SearchResult>> SearchAsync(
        SearchRequest template, IEnumerable<Query> queries, CancellationToken cancellation)
    {
        ArgumentNullException.ThrowIfNull(queries);
        var replies = await SendAsync(
            queries, CodedOutputStream.ComputeMessageSize,
            limits => Math.Min(limits.MaxQueriesPerRequest, limits.MaxHitsPerRequest / template.K), template.CalculateSize(),
            "queries were answered",
            batch => _search.SearchAsync(new(template) { Queries = { batch } }, cancellationToken: cancellation).ResponseAsync,
            cancellation).ConfigureAwait(false);
        return [.. replies.SelectMany(reply => reply.Results)];
    }

    /// <summary>The size of a reply cannot be foreseen, so only the server's refusal shows that it is too large.</summary>
    private static bool IsReplyTooLarge(RpcException error) => error.Reason() == "REPLY_TOO_LARGE";

    private async ValueTask<Limits> GetLimitsAsync(CancellationToken cancellation) =>
        _limits ??= (await _server.GetLimitsAsync(new(), cancellationToken: cancellation).ConfigureAwait(false)).Limits;

    /// <summary>Halves the request's limit until the page fits in a reply.</summary>
    private async Task<ScrollResponse> ReadPageAsync(ScrollRequest request, CancellationToken cancellation)
    {
        while (true)
        {
            try
            {
                return await _points.ScrollAsync(request, cancellationToken: cancellation).ConfigureAwait(false);
            }
            catch (RpcException error) when (request.Limit > 1 && IsReplyTooLarge(error))
            {
                request.Limit /= 2;
            }
            catch (RpcException)
            {
                // The server may have restarted with lower limits.
                _limits = null;
                throw;
            }
        }
    }

    private async Task<List<TReply>> SendAsync<TItem, TReply>(
        IEnumerable<TItem> items, Func<TItem, int> sizeOf, Func<Limits, ulong> maxCount, int fixedBytes, string outcome,
        Func<List<TItem>, Task<TReply>> send, CancellationToken cancellation)
    {
        var limits = await GetLimitsAsync(cancellation).ConfigureAwait(false);
        var replies = new List<TReply>();
        var done = 0L;
        try
        {
            foreach (var batch in Batches.Split(items, sizeOf, (long)maxCount(limits), (long)limits.MaxRequestBytes - fixedBytes))
                await SendOrHalveAsync(batch).ConfigureAwait(false);
            return replies;
        }
        catch (RpcException error)
        {
            // The server may have restarted with lower limits.
            _limits = null;
            if (done == 0) throw;
            var detail = $"{error.Status.Detail} The call was split, and its first {done} {outcome} before this part.";
            throw new RpcException(new(error.StatusCode, detail, error), error.Trailers);
        }

        async Task SendOrHalveAsync(List<TItem> batch)
        {
            try
            {
                replies.Add(await send(batch).ConfigureAwait(false));
                done += batch.Count;
            }
            catch (RpcException error) when (batch.Count > 1 && IsReplyTooLarge(error))
            {
                await SendOrHalveAsync(batch[..(batch.Count / 2)]).ConfigureAwait(false);
                await SendOrHalveAsync(batch[(batch.Count / 2)..]).ConfigureAwait(false);
            }
        }
    }
}
