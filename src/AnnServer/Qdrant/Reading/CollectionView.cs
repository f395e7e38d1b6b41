using AnnServer.Engine;
using AnnServer.Engine.Api;
using AnnServer.Engine.Api.Reads;
using AnnServer.Engine.Model;
using AnnServer.Engine.Reading;
using AnnServer.Engine.Validation;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Search;
using AnnServer.Qdrant.Mapping;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Qdrant.Reading;

/// <summary>One collection at one instant, with the reads of the engine that Qdrant's are made of.</summary>
internal sealed class CollectionView(QdrantCall call, IShards shards)
{
    /// <summary>A collection with no more points than this is searched exactly.</summary>
    public const int MostExactPoints = 2_000;

    // A point of a reply as messages, without its payload and vectors.
    private const int PointBytes = 512;

    private long? _pointCount;
    private long _hitCount;

    public Schema Schema { get; } = Schema.Of(shards.Entry.Settings);

    public QdrantCall Call => call;

    public IShards Shards => shards;

    public Limits Limits => shards.Limits;

    public CancellationToken Cancellation => call.Cancellation;

    public Filter? FilterOf(Q.Filter? filter) => Filters.Of(filter, Schema);

    public Task<long> CountAsync(Filter? filter) => ReadAsync(CountRead.Instance, filter);

    public Task<IReadOnlyList<Point>> GetAsync(IReadOnlyList<string> ids, PartChoice include) =>
        ReadAsync(GetRead.Instance, new(ids) { Include = include });

    /// <summary>A page of any length, within the limits on a reply. Some clients ask for all the points in this way.</summary>
    public async Task<ScrollPage> ScrollAsync(ScrollRequest request, ulong limit)
    {
        List<ScrolledPoint> points = [];
        while (true)
        {
            var count = (uint)Math.Min(limit - (ulong)points.Count, (ulong)Limits.MaxK);
            var page = await ReadAsync(ScrollRead.Instance, request with { Limit = count });
            points.AddRange(page.Points);
            Spend(page.Points.Count);
            if (points.Count > page.Points.Count) ReplyBuilder.CheckSize(points.Select(one => one.Point), Limits);
            if (page.Next is null || (ulong)points.Count == limit) return new(points, page.Next);
            request = request with { Start = page.Next };
        }
    }

    /// <summary>Every point that passes, a page at a time. A page's memory counts only until the next is asked for.</summary>
    public async IAsyncEnumerable<IEnumerable<Point>> ScanAsync(Filter? filter, PartChoice include)
    {
        const int PageLength = 1_000;
        var request = new ScrollRequest { Filter = filter, Include = include, Limit = (uint)Math.Min(PageLength, Limits.MaxK) };
        do
        {
            var before = call.Ticket.TakenBytes;
            var page = await ReadAsync(ScrollRead.Instance, request);
            yield return page.Points.Select(one => one.Point);
            call.Ticket.ReturnAllBut(before);
            request = request with { Start = page.Next };
        }
        while (request.Start is not null);
    }

    /// <summary>A limit may be any size, as long as no more points are found than one search can return.</summary>
    public async Task<ScoredHit[]> SearchAsync(
        VectorShape vector, Data query, Filter? filter, ulong limit, bool isExact, PartChoice include = default)
    {
        var k = (int)Math.Min(limit, (ulong)Limits.MaxK);
        var search = new SearchRequest([Query.ByData(query)]) { Vector = vector.Name, K = (uint)k, Filter = filter };
        var hits = vector.IsSparse
            ? await MatchAsync(new(vector.Name, query) { K = k, Filter = filter }, vector.UsesIdf)
            : await FindNearestAsync(search with { Include = include }, isExact);
        if (hits.Length == k && limit > (ulong)k)
        {
            throw new EngineException(
                ErrorReason.RequestTooLarge, $"limit and offset ask for {limit} points; one search finds at most {k}.");
        }
        Spend(hits.Length);
        return Array.ConvertAll(hits, vector.Score);
    }

    /// <summary>Reads the parts of the hits that came with only their ids.</summary>
    public async Task<ScoredHit[]> FillAsync(ScoredHit[] hits, PartChoice include)
    {
        if (include.Parts == Parts.None || hits.Any(hit => !hit.Point.HasOnlyId)) return hits;
        var points = await GetRead.ByIdAsync(hits.Select(hit => hit.Point.Id), include, shards, Cancellation);
        ReplyBuilder.CheckSize(points.Values, Limits);
        return Array.ConvertAll(hits, hit => hit with { Point = points[hit.Point.Id] });
    }

    /// <summary>Counts points that are held for the reply, over all the parts of the request.</summary>
    public void Spend(int pointCount)
    {
        Allowance.Current?.Take((long)PointBytes * pointCount);
        if ((_hitCount += pointCount) <= Limits.MaxHitsPerRequest) return;
        throw new EngineException(
            ErrorReason.ReplyTooLarge, $"The request finds over {Limits.MaxHitsPerRequest} points; give a lower limit.");
    }

    private async Task<Hit[]> FindNearestAsync(SearchRequest request, bool isExact)
    {
        isExact = isExact || (_pointCount ??= await CountAsync(filter: null)) <= MostExactPoints;
        var accuracy = isExact ? Accuracy.Exact : Accuracy.Expected(call.Recall);
        return (await ReadAsync(SearchRead.Instance, request with { Accuracy = accuracy }))[0].Hits;
    }

    private async Task<Hit[]> MatchAsync(MatchRequest request, bool usesIdf)
    {
        FilterRules.Check(request.Filter, Limits);
        DataRules.Check(request.Data, Limits, new("query"));
        if (usesIdf)
            request = request with { Statistics = await ReadAsync(TermCountRead.Instance, request with { Filter = null }) };
        return await ReadAsync(MatchRead.Instance, request);
    }

    private async Task<TResult> ReadAsync<TRequest, TResult>(ShardRead<TRequest, TResult> read, TRequest request)
    {
        var prepared = await read.PrepareAsync(request, shards, Cancellation);
        return read.Finish(prepared, await shards.GatherAsync(read, prepared, Cancellation), Limits);
    }
}
