using System.Buffers;
using System.Text;
using AnnServer.Engine.Model;
using AnnServer.Engine.Rows;
using AnnServer.Engine.Validation;
using AnnServer.Lsh.Search;

namespace AnnServer.Engine.Reading;

/// <summary>Validates queries, fills in the API's defaults, and turns the index's rows into hits.</summary>
internal sealed class Searcher(PointReader reader, PointRules rules, Limits limits)
{
    private const uint DefaultK = 10;
    private const double DefaultRecall = 0.95;
    private const double DefaultFailureProbability = 0.01;

    public SearchResult[] Search(SearchRequest request, CancellationToken cancellation)
    {
        var (queries, k) = (request.Queries, request.K ?? Math.Min(DefaultK, (uint)limits.MaxK));
        var accuracy = request.Accuracy ?? Accuracy.Expected(DefaultRecall);
        SettingsRules.CheckCount("k", k, limits.MaxK);
        var recallField = accuracy.IsGuaranteed ? "accuracy.guaranteed_recall" : "accuracy.expected_recall";
        Require(accuracy.Recall is > 0 and <= 1, recallField, accuracy.Recall, "above 0 and at most 1");
        if (queries.Count > limits.MaxQueriesPerRequest)
        {
            throw new Location("queries").Refuse(
                $"there are {queries.Count}; one request takes at most {limits.MaxQueriesPerRequest}");
        }
        if (queries.Count * k > limits.MaxHitsPerRequest)
        {
            throw new Location("queries").Refuse(
                $"{queries.Count} queries times k = {k} is {queries.Count * k} hits; "
                + $"one request takes at most {limits.MaxHitsPerRequest}");
        }
        for (var i = 0; i < queries.Count; i++) Check(queries[i], new Location("queries", i));
        FilterRules.Check(request.Filter, limits);
        return reader.Run(view => Search(view, request, (int)k, accuracy, cancellation), cancellation);
    }

    public NearResult FindNear(NearRequest request, CancellationToken cancellation)
    {
        var (radius, approximation) = (request.Radius, request.Approximation ?? 1);
        var failureProbability = request.FailureProbability ?? DefaultFailureProbability;
        var location = new Location("query");
        Require(double.IsFinite(radius) && radius >= 0, "radius", radius, "finite and at least 0");
        Require(double.IsFinite(approximation) && approximation >= 1, "approximation", approximation, "finite and at least 1");
        Require(failureProbability is >= 0 and < 1, "failure_probability", failureProbability, "at least 0 and below 1");
        Check(request.Query, location);
        FilterRules.Check(request.Filter, limits);
        return reader.Run(Find, cancellation);

        NearResult Find(ReadView view)
        {
            using var matches = Restrict(view, request.Filter, out var scope, cancellation);
            var vector = Resolve(view, request.Query, location, ref scope);
            var found = view.Snapshot.FindNear(vector, radius, approximation, failureProbability, scope, out var stats);
            return new NearResult(found is { } near ? new Hit(view.Read(near.Row, request.Include), near.Distance) : null, stats);
        }
    }

    private SearchResult[] Search(ReadView view, SearchRequest request, int k, Accuracy accuracy, CancellationToken cancellation)
    {
        using var matches = Restrict(view, request.Filter, out var shared, cancellation);
        var hitsEach = Math.Min(k, shared.Filter?.Count ?? view.Snapshot.LiveCount);
        var reply = new ReplyBuilder(view, request.Include, limits);
        reply.Expect((long)request.Queries.Count * hitsEach);

        var results = new SearchResult[request.Queries.Count];
        using var rented = MemoryPool<Neighbour>.Shared.Rent(Math.Max(1, hitsEach));
        var neighbours = rented.Memory.Span[..Math.Max(1, hitsEach)];
        for (var i = 0; i < results.Length; i++)
        {
            cancellation.ThrowIfCancellationRequested();
            var scope = shared;
            var vector = Resolve(view, request.Queries[i], new Location("queries", i), ref scope);
            var hits = new Hit[view.Snapshot.Search(vector, accuracy, scope, neighbours, out var stats)];
            for (var rank = 0; rank < hits.Length; rank++) hits[rank] = reply.Read(neighbours[rank]);
            results[i] = new SearchResult(hits, stats);
        }
        return results;
    }

    /// <summary>The scope borrows the set that is returned.</summary>
    private static RowSet? Restrict(ReadView view, Filter? filter, out QueryScope scope, CancellationToken cancellation)
    {
        scope = new QueryScope { TieBreaker = view.Rows, Cancellation = cancellation };
        if (filter is null) return null;
        var matches = view.Select(filter, out var restriction, cancellation);
        scope = scope with { Filter = restriction };
        return matches;
    }

    private static ReadOnlySpan<float> Resolve(ReadView view, Query query, Location location, scoped ref QueryScope scope)
    {
        if (query.Id is null) return query.Vector.Span;
        var row = view.Find(Encoding.UTF8.GetBytes(query.Id));
        if (row == RowTable.NoRow)
            throw new EngineException(ErrorKind.NotFound, $"{location}: no point has the id {UserText.Quote(query.Id)}.");
        scope = scope with { ExcludedRow = row };
        return view.Read(row, Parts.Data).Vector.Span;
    }

    private void Check(Query query, Location location)
    {
        if (query.Id is null) rules.CheckVector(query.Vector.Span, location);
        else rules.CheckId(query.Id, location);
    }

    private static void Require(bool isInRange, string field, double value, string range)
    {
        if (!isInRange) throw new Location(field).Refuse($"{value} is out of range; it must be {range}");
    }
}
