using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Search;

namespace AnnServer.Lsh.Inverted;

/// <summary>
/// Searches one page by MaxScore (Turtle and Flood 1995), a window of rows at a time. Lists whose best postings together cannot
/// make a hit are optional. The other lists are read in full, and the optional ones only for rows that can still make it. Every
/// score here is an estimate with a known error, so the ranking gets a bracket and measures the last few. Reused by one thread.
/// </summary>
internal sealed class MaxScoreSearch(QueryContext query) : IWorkspace
{
    /// <summary>
    /// The optional lists may add up to this share of a hit's score. Nearer to 1, so many rows must be looked up in them that
    /// reading one more list in full is quicker.
    /// </summary>
    private const double OptionalShare = 0.9;

    /// <summary>Measuring a row on its original costs as much as reading this many postings, and more for each term.</summary>
    private const int PostingsPerRow = 24;

    private readonly ScoreWindow _window = new();
    private Scratch<Cursor> _cursors;

    /// <summary>A true score is within this of its estimate, beside the relative error.</summary>
    private double _slack;

    /// <summary>A row whose estimate is lower cannot be a hit.</summary>
    private double LeastEstimate => (-query.Ranking.Reach - _slack) / (1 + ShortFloat.RelativeError);

    /// <summary>Offers the ranking the page's matches. Returns null if so few rows are in scope that a scan is quicker.</summary>
    public SearchStats? TryRun(PostingPage page, in RowScope scope) =>
        query.Weighted.IsText
            ? TryRun(page, scope, new Bm25Estimator(page, query.Weighted.Bm25))
            : TryRun(page, scope, default(ProductEstimator));

    public void End()
    {
    }

    private SearchStats? TryRun<TEstimator>(PostingPage page, in RowScope scope, TEstimator estimator)
        where TEstimator : IEstimator, allows ref struct
    {
        var cursors = Open(page, estimator, out var postings);
        if (scope.Share * page.Rows.Length * (PostingsPerRow + 2L * query.Weighted.Terms.Length) < postings) return null;

        var stats = SearchStats.None with { BucketsProbed = cursors.Length };
        var optional = 0;
        while (!cursors.IsEmpty && cursors[^1].BoundSoFar >= LeastEstimate && !query.Ranking.IsAnswered)
        {
            scope.Cancellation.ThrowIfCancellationRequested();
            var least = LeastEstimate;
            while (optional < cursors.Length - 1 && cursors[optional].BoundSoFar < OptionalShare * least) optional++;
            if (NextWindow(page, cursors[optional..]) is not { } first) break;

            _window.Begin(first, leastScore: least - BoundOf(cursors[..optional]));
            foreach (ref var cursor in cursors[optional..])
            {
                var offsets = page.Offsets[cursor.Next..cursor.List.End];
                var read = optional == cursors.Length - 1
                    ? _window.AddOnlyList(offsets, page.Values[cursor.Next..], cursor.Weight, estimator)
                    : _window.Add(offsets, page.Values[cursor.Next..], cursor.Weight, estimator);
                cursor.Next += read;
                stats.EntriesScanned += read;
            }

            var candidates = _window.Drain();
            if (scope.IsRestricted) candidates = InScope(candidates, page, scope);
            for (var i = optional - 1; i >= 0 && !candidates.IsEmpty; i--)
                candidates = LookUp(page, ref cursors[i], candidates, least - BoundOf(cursors[..i]), estimator);
            stats.CandidatesReranked += Offer(page, candidates);
        }

        return stats;
    }

    /// <summary>The query's lists, with those first that add the least for their length.</summary>
    private Span<Cursor> Open<TEstimator>(PostingPage page, TEstimator estimator, out long postings)
        where TEstimator : IEstimator, allows ref struct
    {
        var terms = query.Weighted.Terms;
        _cursors.Clear();
        _slack = 0;
        postings = 0;
        page.FetchSlots(terms);
        for (var i = 0; i < terms.Length; i++)
        {
            var list = page.Find(terms[i]);
            if (list.Length == 0) continue;
            page.FetchPostings(list);
            var weight = query.Weighted.Weights[i];
            var (least, most) = estimator.Range(list);
            var gain = Math.Max(0, weight * (weight < 0 ? least : most));
            var loss = Math.Max(0, -weight * (weight < 0 ? most : least));

            // The error grows with the sum of the products' magnitudes, which is the estimate plus twice the negative ones.
            _slack += 2 * loss * ShortFloat.RelativeError + Math.Abs(weight) * ShortFloat.AbsoluteError;
            _cursors.Add(new(list, weight, gain));
            postings += list.Length;
        }

        var cursors = _cursors.Span;
        cursors.Sort(static (a, b) => (a.Bound / a.List.Length).CompareTo(b.Bound / b.List.Length));
        for (var i = 0; i < cursors.Length; i++) cursors[i].BoundSoFar = BoundOf(cursors[..i]) + cursors[i].Bound;
        return cursors;
    }

    private static double BoundOf(ReadOnlySpan<Cursor> first) => first.IsEmpty ? 0 : first[^1].BoundSoFar;

    /// <summary>The first offset of the next window in which any of the lists has a posting.</summary>
    private static int? NextWindow(PostingPage page, ReadOnlySpan<Cursor> cursors)
    {
        var offsets = page.Offsets;
        var next = int.MaxValue;
        foreach (ref readonly var cursor in cursors)
            if (cursor.Next < cursor.List.End) next = Math.Min(next, offsets[cursor.Next]);
        return next == int.MaxValue ? null : next & -ScoreWindow.Rows;
    }

    private static Span<Candidate> InScope(Span<Candidate> candidates, PostingPage page, scoped in RowScope scope)
    {
        var count = 0;
        foreach (var candidate in candidates)
        {
            candidates[count] = candidate;
            count += scope.Contains(page.Origin + candidate.Offset) ? 1 : 0;
        }

        return candidates[..count];
    }

    /// <summary>Adds an optional list to the candidates' scores, and keeps those that reach a score.</summary>
    private static Span<Candidate> LookUp<TEstimator>(
        PostingPage page, scoped ref Cursor cursor, Span<Candidate> candidates, double leastScore, scoped TEstimator estimator)
        where TEstimator : IEstimator, allows ref struct
    {
        var bitmap = page.BitmapOf(cursor.List);
        var offsets = page.Offsets[..cursor.List.End];
        var values = page.Values;
        var count = 0;
        foreach (var (offset, earlier) in candidates)
        {
            var score = earlier;
            if (bitmap.IsEmpty)
            {
                var skipped = offsets[cursor.Next..].IndexOfAnyInRange((ushort)offset, ushort.MaxValue);
                cursor.Next = skipped < 0 ? offsets.Length : cursor.Next + skipped;
                if (skipped >= 0 && offsets[cursor.Next] == offset)
                    score += cursor.Weight * estimator.Estimate(values[cursor.Next], offset);
            }
            else if (bitmap.PlaceOf(offset) is >= 0 and var place)
            {
                score += cursor.Weight * estimator.Estimate(values[cursor.List.Start + place], offset);
            }

            candidates[count] = new(offset, score);
            count += score >= leastScore ? 1 : 0;
        }

        return candidates[..count];
    }

    private int Offer(PostingPage page, ReadOnlySpan<Candidate> candidates)
    {
        var offered = 0;
        var least = LeastEstimate;
        foreach (var (offset, score) in candidates)
        {
            if (score < least) continue;
            var error = score * ShortFloat.RelativeError + _slack;
            query.Ranking.OfferBracket(page.Origin + offset, -score - error, -score + error);
            offered++;
            if (query.Ranking.IsAnswered) break;
            least = LeastEstimate;
        }

        return offered;
    }

    /// <param name="List">The postings.</param>
    /// <param name="Weight">The term's, in the query.</param>
    /// <param name="Bound">The most that the list adds to an estimate. It is at least 0, since a row need not be in it.</param>
    private record struct Cursor(PostingList List, double Weight, double Bound)
    {
        /// <summary>The first posting that has not been passed.</summary>
        public int Next { get; set; } = List.Start;

        /// <summary>The sum of the bounds of this list and of those before it.</summary>
        public double BoundSoFar { get; set; }
    }
}
