using AnnServer.Lsh.Points;
using AnnServer.Lsh.Rows;

namespace AnnServer.Lsh.Search;

/// <summary>Counts the live rows of a snapshot that have each term of one query.</summary>
internal readonly struct TermCounter(IndexSnapshot snapshot, WeightedQuery query)
{
    [ThreadStatic]
    private static WeightedQuery? _ofThisThread;

    public ReadOnlySpan<ulong> Terms => query.Terms;

    public DeletedRows Deleted => snapshot.Deleted;

    public long[] Frequencies { get; } = new long[query.Terms.Length];

    public static TermStatistics Run(IndexSnapshot snapshot, PointView point)
    {
        var query = _ofThisThread ??= new();
        query.Load(snapshot.Space.Kind, point, statistics: null);
        var counter = new TermCounter(snapshot, query);
        var next = 0;
        foreach (var segment in snapshot.Segments)
        {
            counter.Scan(new(next, segment.Rows.Start));
            segment.CountTerms(counter);
            next = segment.Rows.End;
        }

        counter.Scan(new(next, snapshot.RowCount));
        return new(snapshot.LiveCount, snapshot.TotalLength, counter.Frequencies);
    }

    /// <summary>Counts rows by reading their originals.</summary>
    public void Scan(RowRange rows)
    {
        for (var row = rows.Start; row < rows.End; row++)
            if (!Deleted.Contains(row)) query.Count(snapshot.Points.Resident(row), Frequencies);
    }
}
