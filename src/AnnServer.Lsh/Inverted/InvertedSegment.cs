using AnnServer.Lsh.Inspection;
using AnnServer.Lsh.Rows;
using AnnServer.Lsh.Search;
using AnnServer.Lsh.Segments;

namespace AnnServer.Lsh.Inverted;

/// <summary>Pages of postings that follow one another. Only an open segment has rows behind them, which are scanned.</summary>
internal sealed class InvertedSegment : Segment
{
    /// <summary>A page ends at about this many postings, which keeps its build short and its table of terms in cache.</summary>
    private const int PagePostings = 2 << 20;

    private readonly PostingPage[] _pages;

    public InvertedSegment(RowRange rows, int count, IndexOptions? options, PostingPage[] pages)
        : base(rows, count, options)
    {
        _pages = pages;
        foreach (var page in pages) page.Retain();
        Bytes = pages.Sum(page => page.Bytes);
    }

    public override ActiveIndex? Active => Options is null ? null : Describe(Options);

    public override long Bytes { get; }

    private RowRange Tail => new(_pages is [.., var last] ? last.Rows.End : Rows.Start, Rows.End);

    public static ActiveIndex Describe(IndexOptions options) =>
        new(FamilyKind.Inverted, Tables: 1, HashesPerTable: 1, BucketWidth: 0, options.Seed);

    public static InvertedSegment Build(RowSource source, IndexOptions options)
    {
        var cuts = CutIntoPages(source);
        var pages = new PostingPage[cuts.Count];
        try
        {
            source.InParallel(cuts.Count, () => i =>
                pages[i] = PostingPage.Build(source, cuts[i].Rows, source.Rows.AsSpan(cuts[i].Members)));
            return new(source.Range, source.Rows.Length, options, pages);
        }
        finally
        {
            foreach (var page in pages) page?.Dispose();
        }
    }

    /// <summary>Under inner product, a row that shares no index with the query is at distance 0, and may be a hit.</summary>
    public override SearchStats Search(QueryContext query, in RowScope scope)
    {
        Span<bool> isScanned = _pages.Length <= 1024 ? stackalloc bool[_pages.Length] : new bool[_pages.Length];
        var search = query.Workspace(static context => new MaxScoreSearch(context));
        var stats = SearchStats.None;
        for (var i = 0; i < _pages.Length && !query.Ranking.IsAnswered; i++)
        {
            var searched = search.TryRun(_pages[i], scope);
            isScanned[i] = searched is null;
            stats += searched ?? query.Exact.Run(_pages[i].Rows, null, scope);
        }

        if (Tail.Length > 0) stats += query.Exact.Run(Tail, null, scope);
        for (var i = 0; i < _pages.Length && !query.Goal.WantsMatches && query.Ranking.Reach >= 0; i++)
            if (!isScanned[i]) OfferUnmatched(_pages[i], query, scope);
        return stats;
    }

    public override SearchStats SearchMatches(QueryContext query, in RowScope scope) => Search(query, scope);

    public override void CountTerms(in TermCounter counter)
    {
        foreach (var page in _pages) page.CountTerms(counter);
        counter.Scan(Tail);
    }

    public override void CountBuckets(BucketCensus census, CancellationToken cancellation)
    {
        foreach (var page in _pages)
        {
            cancellation.ThrowIfCancellationRequested();
            page.CountBuckets(census);
        }
    }

    protected override void Free()
    {
        foreach (var page in _pages) page.Dispose();
    }

    /// <summary>The rows that each page covers, and its stretch of the source's live rows.</summary>
    private static List<(RowRange Rows, Range Members)> CutIntoPages(RowSource source)
    {
        List<(RowRange, Range)> cuts = [];
        var members = source.Rows;
        for (int start = source.Range.Start, end, next = 0; start < source.Range.End; start = end)
        {
            end = (int)Math.Min(source.Range.End, (start | (PostingPage.MaxRows - 1)) + 1L);
            var first = next;
            for (var postings = 0L; next < members.Length && source.Range.Start + members[next] < end; next++)
            {
                postings += source.Resident(members[next]).TermCount(source.Space.Kind);
                if (postings >= PagePostings) end = source.Range.Start + members[next] + 1;
            }

            cuts.Add((new(start, end), first..next));
        }

        return cuts;
    }

    private static void OfferUnmatched(PostingPage page, QueryContext query, in RowScope scope)
    {
        scope.Cancellation.ThrowIfCancellationRequested();
        Span<ulong> matched = stackalloc ulong[PostingPage.MaxRows / 64];
        foreach (var term in query.Weighted.Terms)
        {
            var list = page.Find(term);
            foreach (var offset in page.Offsets[list.Start..list.End]) matched[offset >> 6] |= 1ul << offset;
        }

        Span<int> places = stackalloc int[256];
        for (var left = page.Rows; left.Length > 0;)
        {
            foreach (var row in scope.Take(ref left, places))
            {
                if (query.Ranking.IsAnswered) return;
                if ((matched[(ushort)row >> 6] >> row & 1) == 0) query.Ranking.Offer(row, distance: 0);
            }
        }
    }
}
