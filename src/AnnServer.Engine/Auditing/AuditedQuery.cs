using AnnServer.Engine.Model;
using AnnServer.Engine.Reading;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Search;

namespace AnnServer.Engine.Auditing;

/// <summary>A query that was answered, with all that it takes to answer it again. It owns its view.</summary>
/// <param name="View">Of the instant that the query saw.</param>
/// <param name="Point">As the index took it.</param>
/// <param name="Hits">What the caller was given. A search returns k hits, or every row in scope, and so does the audit.</param>
internal sealed record AuditedQuery(
    ReadView View, byte[] Point, Filter? Filter, int? ExcludedRow, double RequestedRecall, Neighbour[] Hits) : IDisposable
{
    /// <summary>The share of the true neighbours among the hits. A hit that ties with the last of them is one of them.</summary>
    public double MeasureRecall(CancellationToken cancellation)
    {
        using var matches = View.Restrict(Filter, out var scope, cancellation);
        var nearest = new Neighbour[Hits.Length];
        View.Snapshot.Search(new PointView(Point), Accuracy.Exact, scope with { ExcludedRow = ExcludedRow }, nearest, out _);
        // Two routes to one row's distance may round differently, so the rows are compared too.
        var rows = nearest.Select(neighbour => neighbour.Row).ToHashSet();
        return (double)Hits.Count(hit => rows.Contains(hit.Row) || hit.Distance <= nearest[^1].Distance) / Hits.Length;
    }

    public void Dispose() => View.Dispose();
}
