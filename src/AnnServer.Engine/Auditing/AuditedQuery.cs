using AnnServer.Engine.Model;
using AnnServer.Engine.Reading;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Search;

namespace AnnServer.Engine.Auditing;

/// <summary>A query's recall as it was answered, and as it would be now that earlier audits have moved the effort.</summary>
internal readonly record struct AuditOutcome(double Delivered, double AtPresentEffort);

/// <summary>All that it takes to ask a query again, at the instant that it saw. It owns a snapshot of that instant.</summary>
internal sealed class QueryCopy(
    ColumnSnapshot column, PointView point, Filter? filter, in QueryScope scope, Accuracy effort)
{
    private readonly byte[] _point = point.Bytes.ToArray();
    private readonly int? _excludedRow = scope.ExcludedRow;

    public ColumnSnapshot Column { get; } = column with { Snapshot = column.Snapshot.Share() };

    public PointView Point => new(_point);

    /// <summary>What the index was asked for.</summary>
    public Accuracy Effort => effort;

    /// <inheritdoc cref="ColumnSnapshot.Restrict"/>
    public IDisposable? Restrict(out QueryScope scope, CancellationToken cancellation)
    {
        var matches = Column.Restrict(filter, out scope, cancellation);
        scope = scope with { ExcludedRow = _excludedRow };
        return matches;
    }
}

/// <summary>A query that was answered, and its answer. It owns the copy.</summary>
internal abstract class AuditedQuery(QueryCopy query) : IDisposable
{
    public QueryCopy Query => query;

    /// <summary>Null if the query has no true neighbours, and so no recall.</summary>
    public abstract AuditOutcome? Measure(Accuracy presentEffort, CancellationToken cancellation);

    public void Dispose() => query.Column.Snapshot.Dispose();
}

/// <param name="hits">What the caller was given. A search returns k hits, or every row in scope, and so does the audit.</param>
internal sealed class AuditedSearch(QueryCopy query, Neighbour[] hits) : AuditedQuery(query)
{
    public override AuditOutcome? Measure(Accuracy presentEffort, CancellationToken cancellation)
    {
        using var matches = Query.Restrict(out var scope, cancellation);
        var nearest = Search(Accuracy.Exact);
        var rows = nearest.Select(neighbour => neighbour.Row).ToHashSet();
        return new(RecallOf(hits), RecallOf(presentEffort == Query.Effort ? hits : Search(presentEffort)));

        Neighbour[] Search(Accuracy accuracy)
        {
            var found = new Neighbour[hits.Length];
            Query.Column.Index.Search(Query.Point, accuracy, scope, found, out _);
            return found;
        }

        // A tie with the last true neighbour counts. Two routes to one distance may round differently, so rows are compared too.
        double RecallOf(Neighbour[] found) =>
            (double)found.Count(hit => rows.Contains(hit.Row) || hit.Distance <= nearest[^1].Distance) / found.Length;
    }
}

/// <param name="hitCount">Every hit is a true neighbour, so their number tells the recall.</param>
internal sealed class AuditedWithin(QueryCopy query, double radius, int hitCount) : AuditedQuery(query)
{
    public override AuditOutcome? Measure(Accuracy presentEffort, CancellationToken cancellation)
    {
        using var matches = Query.Restrict(out var scope, cancellation);
        double all = Math.Max(hitCount, Count(Accuracy.Exact));
        if (all == 0) return null;
        return new(hitCount / all, Math.Min(1, (presentEffort == Query.Effort ? hitCount : Count(presentEffort)) / all));

        int Count(Accuracy accuracy) => Query.Column.Index.FindWithin(Query.Point, radius, accuracy, scope, out _).Count;
    }
}
