using System.Numerics;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Search;

namespace AnnServer.Lsh.Points;

/// <summary>
/// A text or a sparse vector as a weight for each of its terms. It adds up a score in the order of the terms, so the score's bits
/// do not depend on where a row is kept. Reused by one thread.
/// </summary>
internal sealed class WeightedQuery
{
    private Scratch<ulong> _terms;
    private Scratch<uint> _indices;
    private Scratch<double> _weights;
    private Scratch<(int InQuery, int InPoint)> _shared;

    public bool IsText { get; private set; }

    /// <summary>Ascending: the hashes of a text's terms, or a sparse vector's indices.</summary>
    public ReadOnlySpan<ulong> Terms => _terms.Span;

    /// <summary>For a text, the inverse document frequencies.</summary>
    public ReadOnlySpan<double> Weights => _weights.Span;

    public Bm25 Bm25 { get; private set; }

    /// <summary>Without statistics, every inverse document frequency counts as 1.</summary>
    public void Load(PointKind kind, PointView query, TermStatistics? statistics)
    {
        IsText = kind == PointKind.Terms;
        var count = IsText ? query.Terms.Hashes.Length : query.Indices.Length;
        ArgumentOutOfRangeException.ThrowIfNotEqual(statistics?.DocumentFrequencies.Length ?? count, count, nameof(statistics));
        if (!IsText) query.Indices.CopyTo(_indices.Resize(count));
        var terms = _terms.Resize(count);
        var weights = _weights.Resize(count);
        for (var i = 0; i < count; i++)
        {
            var idf = statistics is null ? 1 : Bm25.Idf(statistics.Documents, statistics.DocumentFrequencies[i]);
            terms[i] = IsText ? query.Terms.Hashes[i] : query.Indices[i];
            weights[i] = IsText ? idf : idf * query.Values[i];
        }

        // Statistics may be older than the rows that are scored, and so may know of no term at all.
        var meanLength = statistics is { Documents: > 0, TotalLength: > 0 }
            ? (double)statistics.TotalLength / statistics.Documents
            : 1;
        Bm25 = new(meanLength);
    }

    /// <summary>The negated score, or NaN if the point shares no term with the query.</summary>
    public double Distance(PointView point)
    {
        var shared = Shared(point);
        if (shared.IsEmpty) return double.NaN;
        var weights = Weights;
        var score = 0.0;
        foreach (var (inQuery, inPoint) in shared)
        {
            score += IsText
                ? Bm25.Score(weights[inQuery], point.Terms.Counts[inPoint], point.Terms.Length)
                : weights[inQuery] * point.Values[inPoint];
        }

        return 0 - score;
    }

    /// <summary>Adds one to the frequency of each of the query's terms that the point has.</summary>
    public void Count(PointView point, Span<long> frequencies)
    {
        foreach (var (inQuery, _) in Shared(point)) frequencies[inQuery]++;
    }

    private Span<(int InQuery, int InPoint)> Shared(PointView point) =>
        IsText ? Shared(Terms, point.Terms.Hashes) : Shared(_indices.Span, point.Indices);

    /// <summary>Looks up each key of the shorter list in the longer one.</summary>
    private Span<(int InQuery, int InPoint)> Shared<T>(ReadOnlySpan<T> query, ReadOnlySpan<T> point)
        where T : IBinaryInteger<T>
    {
        var isQueryShorter = query.Length <= point.Length;
        var shorter = isQueryShorter ? query : point;
        var longer = isQueryShorter ? point : query;
        _shared.Clear();
        for (var i = 0; i < shorter.Length; i++)
            if (SortedLists.Find(longer, shorter[i]) is >= 0 and var place) _shared.Add(isQueryShorter ? (i, place) : (place, i));
        return _shared.Span;
    }
}
