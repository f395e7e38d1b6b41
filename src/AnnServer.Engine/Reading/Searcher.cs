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
        var vector = Check(request.Vector, request.Include);
        var k = QueryRules.CheckK(request.K, request.Queries.Count, limits);
        var accuracy = QueryRules.CheckAccuracy(request.Accuracy);
        var encoded = new EncodedQuery[queries.Count];
        for (var i = 0; i < encoded.Length; i++)
        {
            cancellation.ThrowIfCancellationRequested();
            encoded[i] = Encode(vector, queries[i], new Location("queries", i));
        }
        FilterRules.Check(request.Filter, limits);
        return reader.Run(snapshot => Search(snapshot.Of(vector), request, encoded, k, accuracy, cancellation), cancellation);
    }

    public NearResult FindNear(NearRequest request, CancellationToken cancellation)
    {
        var vector = Check(request.Vector, request.Include);
        var (approximation, failure) =
            QueryRules.CheckNear(vector.Space.Metric, request.Radius, request.Approximation, request.FailureProbability);
        var query = Encode(vector, request.Query, new Location("query"));
        FilterRules.Check(request.Filter, limits);
        return reader.Run(Find, cancellation);

        NearResult Find(CollectionSnapshot snapshot)
        {
            var column = snapshot.Of(vector);
            using var restriction = column.Restrict(request.Filter, out var scope, cancellation);
            using var watch = new SearchWatch(telemetry, nameof(FindNear), k: null, 1 - failure);
            var point = Resolve(column, query, ref scope);
            var found = column.Index.FindNear(point, request.Radius, approximation, failure, watch.Start(scope), out var stats);
            watch.End(stats);
            return new NearResult(found is { } near ? Read(column, near, request.Include) : null, stats);
        }
    }

    /// <summary>The rows are found and ordered at once, at 16 bytes each. Their points are read as they are asked for.</summary>
    public IEnumerable<Hit> FindWithin(WithinRequest request, CancellationToken cancellation)
    {
        var vector = Check(request.Vector, request.Include);
        QueryRules.CheckRadius(request.Radius, vector.Space.Metric);
        var accuracy = QueryRules.CheckAccuracy(request.Accuracy);
        var query = Encode(vector, request.Query, new Location("query"));
        FilterRules.Check(request.Filter, limits);
        return reader.Stream(Find, cancellation);

        IEnumerable<Hit> Find(CollectionSnapshot snapshot)
        {
            var column = snapshot.Of(vector);
            using var restriction = column.Restrict(request.Filter, out var scope, cancellation);
            using var watch = new SearchWatch(telemetry, nameof(FindWithin), k: null, accuracy.Recall);
            var kind = KindOf(column, accuracy, k: null, request.Filter);
            using var audit = telemetry.TryTakeAuditTurn(kind, queryCount: 1);
            var effort = telemetry.Audits.EffortFor(kind);
            var point = Resolve(column, query, ref scope);
            var found = column.Index.FindWithin(point, request.Radius, effort, watch.Start(scope), out var stats);
            watch.End(stats);
            audit?.Add(new AuditedWithin(new(column, point, request.Filter, scope, effort), request.Radius, found.Count));
            return found.Select(near => Read(column, near, request.Include));
        }
    }

    private static RequestKind KindOf(ColumnSnapshot column, Accuracy accuracy, int? k, Filter? filter) =>
        new(accuracy, k, IsFiltered: (filter ?? column.Snapshot.Visible) is not null, column.Column.Definition.Name);

    private static Hit Read(ColumnSnapshot column, Neighbour near, PartChoice choice) =>
        new(column.Snapshot.Read(column.RowOf(near.Row), choice), near.Distance);

    private static PointView Resolve(ColumnSnapshot column, scoped in EncodedQuery query, scoped ref QueryScope scope)
    {
        if (query.Id is null) return query.Data.Point;
        var row = column.Snapshot.Find(Encoding.UTF8.GetBytes(query.Id));
        if (row == RowTable.NoRow) return query.HasData ? query.Data.Point : throw QueryRules.NoSuchId(query.Location, query.Id);
        if (!column.IsIn(row)) throw QueryRules.LacksVector(query.Location, query.Id);
        scope = scope with { ExcludedRow = column.SlotOf(row) };
        return column.Indexed(column.SlotOf(row));
    }

    private SearchResult[] Search(
        ColumnSnapshot column, SearchRequest request, EncodedQuery[] queries, int k, Accuracy accuracy,
        CancellationToken cancellation)
    {
        using var restriction = column.Restrict(request.Filter, out var shared, cancellation);
        var hitsEach = Math.Min(k, shared.Rows?.Length ?? shared.Filter?.Count ?? column.Index.LiveCount);
        var reply = new ReplyBuilder(column.Snapshot, request.Include, limits);
        reply.Expect((long)request.Queries.Count * hitsEach);

        var results = new SearchResult[request.Queries.Count];
        using var rented = MemoryPool<Neighbour>.Shared.Rent(Math.Max(1, hitsEach));
        var neighbours = rented.Memory.Span[..Math.Max(1, hitsEach)];
        using var watch = new SearchWatch(telemetry, nameof(Search), k, accuracy.Recall);
        var kind = KindOf(column, accuracy, k, request.Filter);
        using var audit = telemetry.TryTakeAuditTurn(kind, results.Length);
        var effort = telemetry.Audits.EffortFor(kind);
        for (var i = 0; i < results.Length; i++)
        {
            cancellation.ThrowIfCancellationRequested();
            var scope = shared;
            var point = Resolve(column, queries[i], ref scope);
            var found = neighbours[..column.Index.Search(point, effort, watch.Start(scope), neighbours, out var stats)];
            watch.End(stats);
            if (audit is not null && audit.Picks(i) && found.Length > 0)
                audit.Add(new AuditedSearch(new(column, point, request.Filter, scope, effort), [.. found]));
            results[i] = new SearchResult(reply.Read(column, found), kind.Discount(stats, effort));
        }
        return results;
    }

    private VectorDefinition Check(string vector, in PartChoice choice)
    {
        rules.Check(choice);
        return QueryRules.CheckVector(reader.Entry, vector);
    }

    private EncodedQuery Encode(VectorDefinition vector, Query query, Location location)
    {
        if (query.Id is not null) rules.CheckId(query.Id, location.At("id"));
        var hasData = query.Id is null || query.Data is not null;
        var data = hasData ? vector.Codec.EncodeQuery(rules.CheckData(vector, query.Data, location.At("data"))) : default;
        return new(data, hasData, query.Id, location);
    }

    private readonly record struct EncodedQuery(EncodedData Data, bool HasData, string? Id, Location Location);
}
