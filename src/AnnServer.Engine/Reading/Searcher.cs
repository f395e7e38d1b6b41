using System.Buffers;
using System.Text;
using AnnServer.Engine.Auditing;
using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Rows;
using AnnServer.Engine.Telemetry;
using AnnServer.Engine.Validation;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Search;

namespace AnnServer.Engine.Reading;

/// <summary>Validates queries, fills in the API's defaults, and turns the index's rows into hits.</summary>
internal sealed class Searcher(PointReader reader, PointRules rules, Limits limits, CollectionTelemetry telemetry)
{
    public SearchResult[] Search(SearchRequest request, CancellationToken cancellation)
    {
        var queries = request.Queries;
        var k = QueryRules.CheckK(request.K, request.Queries.Count, limits);
        var accuracy = QueryRules.CheckAccuracy(request.Accuracy);
        var encoded = new EncodedQuery[queries.Count];
        for (var i = 0; i < encoded.Length; i++)
        {
            cancellation.ThrowIfCancellationRequested();
            encoded[i] = Encode(queries[i], new Location("queries", i));
        }
        FilterRules.Check(request.Filter, limits);
        return reader.Run(snapshot => Search(snapshot, request, encoded, k, accuracy, cancellation), cancellation);
    }

    public NearResult FindNear(NearRequest request, CancellationToken cancellation)
    {
        var (approximation, failure) =
            QueryRules.CheckNear(reader.Settings.Metric, request.Radius, request.Approximation, request.FailureProbability);
        var query = Encode(request.Query, new Location("query"));
        FilterRules.Check(request.Filter, limits);
        return reader.Run(Find, cancellation);

        NearResult Find(CollectionSnapshot snapshot)
        {
            using var matches = snapshot.Restrict(request.Filter, out var scope, cancellation);
            using var watch = new SearchWatch(telemetry, nameof(FindNear), k: null, 1 - failure);
            var point = Resolve(snapshot, query, ref scope);
            var found = snapshot.Index.FindNear(point, request.Radius, approximation, failure, watch.Start(scope), out var stats);
            watch.End(stats);
            return new NearResult(
                found is { } near ? new Hit(snapshot.Read(near.Row, request.Include), near.Distance) : null, stats);
        }
    }

    /// <summary>The rows are found and ordered at once, at 16 bytes each. Their points are read as they are asked for.</summary>
    public IEnumerable<Hit> FindWithin(WithinRequest request, CancellationToken cancellation)
    {
        QueryRules.CheckRadius(request.Radius, reader.Settings.Metric);
        var accuracy = QueryRules.CheckAccuracy(request.Accuracy);
        var query = Encode(request.Query, new Location("query"));
        FilterRules.Check(request.Filter, limits);
        return reader.Stream(Find, cancellation);

        IEnumerable<Hit> Find(CollectionSnapshot snapshot)
        {
            using var matches = snapshot.Restrict(request.Filter, out var scope, cancellation);
            using var watch = new SearchWatch(telemetry, nameof(FindWithin), k: null, accuracy.Recall);
            var kind = new RequestKind(accuracy, K: null, request.Filter is not null);
            using var audit = telemetry.TryTakeAuditTurn(kind, queryCount: 1);
            var effort = telemetry.Audits.EffortFor(kind);
            var point = Resolve(snapshot, query, ref scope);
            var found = snapshot.Index.FindWithin(point, request.Radius, effort, watch.Start(scope), out var stats);
            watch.End(stats);
            audit?.Add(new AuditedWithin(new(snapshot, point, request.Filter, scope, effort), request.Radius, found.Count));
            return found.Select(near => new Hit(snapshot.Read(near.Row, request.Include), near.Distance));
        }
    }

    private SearchResult[] Search(
        CollectionSnapshot snapshot, SearchRequest request, EncodedQuery[] queries, int k, Accuracy accuracy,
        CancellationToken cancellation)
    {
        using var matches = snapshot.Restrict(request.Filter, out var shared, cancellation);
        var hitsEach = Math.Min(k, shared.Filter?.Count ?? snapshot.Index.LiveCount);
        var reply = new ReplyBuilder(snapshot, request.Include, limits);
        reply.Expect((long)request.Queries.Count * hitsEach);

        var results = new SearchResult[request.Queries.Count];
        using var rented = MemoryPool<Neighbour>.Shared.Rent(Math.Max(1, hitsEach));
        var neighbours = rented.Memory.Span[..Math.Max(1, hitsEach)];
        using var watch = new SearchWatch(telemetry, nameof(Search), k, accuracy.Recall);
        var kind = new RequestKind(accuracy, k, request.Filter is not null);
        using var audit = telemetry.TryTakeAuditTurn(kind, results.Length);
        var effort = telemetry.Audits.EffortFor(kind);
        for (var i = 0; i < results.Length; i++)
        {
            cancellation.ThrowIfCancellationRequested();
            var scope = shared;
            var point = Resolve(snapshot, queries[i], ref scope);
            var found = neighbours[..snapshot.Index.Search(point, effort, watch.Start(scope), neighbours, out var stats)];
            watch.End(stats);
            if (audit is not null && audit.Picks(i) && found.Length > 0)
                audit.Add(new AuditedSearch(new(snapshot, point, request.Filter, scope, effort), [.. found]));
            results[i] = new SearchResult(reply.Read(found), kind.Discount(stats, effort));
        }
        return results;
    }

    private static PointView Resolve(CollectionSnapshot snapshot, scoped in EncodedQuery query, scoped ref QueryScope scope)
    {
        if (query.Id is null) return query.Data.Point;
        var row = snapshot.Find(Encoding.UTF8.GetBytes(query.Id));
        if (row == RowTable.NoRow) return query.HasData ? query.Data.Point : throw QueryRules.NoSuchId(query.Location, query.Id);
        scope = scope with { ExcludedRow = row };
        return snapshot.Indexed(row);
    }

    private EncodedQuery Encode(Query query, Location location)
    {
        if (query.Id is not null) rules.CheckId(query.Id, location.At("id"));
        var hasData = query.Id is null || query.Data is not null;
        return new(hasData ? rules.EncodeData(query.Data, location.At("data")) : default, hasData, query.Id, location);
    }

    private readonly record struct EncodedQuery(EncodedData Data, bool HasData, string? Id, Location Location);
}
