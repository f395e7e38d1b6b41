using System.Diagnostics;
using System.Text;
using AnnServer.Engine.Model;
using AnnServer.Engine.Rows;

namespace AnnServer.Engine.Filtering;

/// <summary>The metadata index over its first <paramref name="rowCount"/> rows, which never changes.</summary>
internal sealed class Postings(
    ByteMap keyNumbers, PostingRun[] runs, ReadOnlyMemory<Term> tailTerms, ReadOnlyMemory<int> tailRows, int rowCount)
{
    public IReadOnlyList<PostingRun> Runs => runs;

    /// <summary>The rows below <paramref name="visibleRows"/>, removed ones included, that pass a validated filter.</summary>
    public RowSet Evaluate(Filter filter, int visibleRows, CancellationToken cancellation)
    {
        var matches = new RowSet(rowCount);
        Fill(matches, filter, cancellation);
        matches.RemoveFrom(visibleRows);
        return matches;
    }

    private void Fill(RowSet empty, Filter filter, CancellationToken cancellation)
    {
        switch (filter)
        {
            case Filter.Negate negate:
                Fill(empty, negate.Filter, cancellation);
                empty.Invert();
                break;
            case Filter.All { Filters.Count: 0 }:
                empty.Invert();
                break;
            case Filter.All all:
                Fill(empty, all.Filters[0], cancellation);
                for (var i = 1; i < all.Filters.Count; i++)
                {
                    using var next = new RowSet(rowCount);
                    Fill(next, all.Filters[i], cancellation);
                    empty.IntersectWith(next);
                }
                break;
            default:
                Add(empty, filter, cancellation);
                break;
        }
    }

    private void Add(RowSet matches, Filter filter, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        switch (filter)
        {
            case Filter.Match match:
                if (TryFind(match.Key, out var key)) Add(matches, TermRange.Match(key, match.Values), cancellation);
                break;
            case Filter.Between between:
                if (TryFind(between.Key, out key)) Add(matches, TermRange.Between(key, between), cancellation);
                break;
            case Filter.Exists exists:
                if (TryFind(exists.Key, out key)) Add(matches, TermRange.Exists(key), cancellation);
                break;
            case Filter.Any any:
                foreach (var alternative in any.Filters) Add(matches, alternative, cancellation);
                break;
            case Filter.All or Filter.Negate:
                using (var part = new RowSet(rowCount))
                {
                    Fill(part, filter, cancellation);
                    matches.UnionWith(part);
                }
                break;
            default:
                throw new UnreachableException();
        }
    }

    private void Add(RowSet matches, ReadOnlySpan<TermRange> ranges, CancellationToken cancellation)
    {
        if (ranges.IsEmpty) return;
        var bitmap = matches.Words.Span;
        foreach (var run in runs)
        {
            cancellation.ThrowIfCancellationRequested();
            run.AddMatches(ranges, bitmap);
        }

        var key = ranges[0].Low.Key;
        var terms = tailTerms.Span;
        var rows = tailRows.Span;
        for (var i = 0; i < terms.Length; i++)
        {
            if (terms[i].Key == key && Contains(ranges, terms[i])) bitmap[rows[i] >> 6] |= 1ul << rows[i];
        }
    }

    private static bool Contains(ReadOnlySpan<TermRange> ranges, in Term term)
    {
        while (!ranges.IsEmpty)
        {
            var middle = ranges.Length / 2;
            if (term.CompareTo(ranges[middle].Low) < 0) ranges = ranges[..middle];
            else if (term.CompareTo(ranges[middle].High) >= 0) ranges = ranges[(middle + 1)..];
            else return true;
        }
        return false;
    }

    private bool TryFind(string key, out int number) =>
        (number = keyNumbers.Find(Encoding.UTF8.GetBytes(key))) != ByteMap.Missing;
}
