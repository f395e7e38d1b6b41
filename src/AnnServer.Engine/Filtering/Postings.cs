using AnnServer.Engine.Metadata;
using AnnServer.Engine.Rows;

namespace AnnServer.Engine.Filtering;

/// <summary>The metadata index as it was at one time. It never changes, and it also finds rows that have been removed.</summary>
internal sealed class Postings(KeyNumbers keys, PostingRun[] runs, ReadOnlyMemory<Term> tailTerms, ReadOnlyMemory<int> tailRows)
{
    /// <summary>Adds the rows that have a term in one of the ranges, at the path.</summary>
    public void AddTo(RowSet matches, PathStep[] path, TermRange[] ranges, CancellationToken cancellation)
    {
        if (Place(path, ranges) is not [_, ..] placed) return;
        foreach (var run in runs)
        {
            cancellation.ThrowIfCancellationRequested();
            run.AddMatches(placed, matches.Words.Span);
        }
        foreach (var row in InTail(placed)) matches.Add(row);
    }

    /// <summary>Like <see cref="AddTo"/>, with a row for each posting. Gives up once the list would grow too long.</summary>
    public bool TryList(List<int> rows, int most, PathStep[] path, TermRange[] ranges)
    {
        if (Place(path, ranges) is not [_, ..] placed) return true;
        foreach (var run in runs)
        {
            foreach (ref readonly var range in placed.AsSpan())
            {
                var found = run.RowsIn(range);
                if (rows.Count + found.Length > most) return false;
                rows.AddRange(found);
            }
        }
        rows.AddRange(InTail(placed));
        return rows.Count <= most;
    }

    private TermRange[] Place(PathStep[] path, TermRange[] ranges) =>
        keys.Find(path) is { } key ? Array.ConvertAll(ranges, range => range.Under(key)) : [];

    private List<int> InTail(TermRange[] ranges)
    {
        List<int> found = [];
        var key = ranges[0].Low.Key;
        var terms = tailTerms.Span;
        for (var i = 0; i < terms.Length; i++)
        {
            if (terms[i].Key == key && TermRange.Contains(ranges, terms[i])) found.Add(tailRows.Span[i]);
        }
        return found;
    }
}
