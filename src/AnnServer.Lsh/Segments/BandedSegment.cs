using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Inspection;
using AnnServer.Lsh.Search;

namespace AnnServer.Lsh.Segments;

/// <summary>Rows of like norm, counted from the segment's first. They have no index if they are few, or all zero.</summary>
internal sealed record Band(double LargestNorm, int[] Rows, Segment? Index);

/// <summary>
/// For inner product. Lifting vectors onto one sphere crowds the short ones at its pole, so each band of norms is lifted and
/// indexed by itself. A search goes from the longest down, and stops at the first band that cannot hold a hit.
/// </summary>
internal sealed class BandedSegment : Segment
{
    private const int BandsPerDoubling = 2;
    private const int LeastRowsWorthIndexing = 256;

    /// <summary>Longest first. The range of floats has room for about 600.</summary>
    private readonly Band[] _bands;

    private BandedSegment(SegmentRequest request, Band[] bands, long sharedBytes)
        : base(request.Source.Range, request.Source.Rows.Length, request.Options)
    {
        _bands = bands;
        Bytes = sharedBytes + (long)Count * sizeof(int) + bands.Sum(band => band.Index?.Bytes ?? 0);
    }

    public override ActiveIndex? Active => _bands.MaxBy(band => band.Index?.Count)?.Index?.Active;

    public override long Bytes { get; }

    public override bool IsLearned => Array.Exists(_bands, band => band.Index is { IsLearned: true });

    public static BandedSegment Build(SegmentRequest request)
    {
        var source = request.Source;
        var norms = source.Norms();
        var largest = norms.DefaultIfEmpty().Max();
        var groups = source.Rows
            .GroupBy(row => norms[row] > 0 ? (int)(BandsPerDoubling * Math.Log2(largest / norms[row])) : int.MaxValue)
            .OrderBy(group => group.Key);
        var codes = new Lazy<ByteCodes>(() => new(source.Range.Length, Embedding.DimensionOf(source.Space)));
        List<Band> bands = [];
        try
        {
            foreach (var group in groups)
            {
                int[] rows = [.. group];
                var norm = rows.Max(row => norms[row]);
                var part = request with { Source = source.Only(rows), Band = new(norm, codes) };
                var isWorthIndexing = norm > 0 && rows.Length >= LeastRowsWorthIndexing;
                bands.Add(new(norm, rows, isWorthIndexing ? IndexKinds.BuildWhole(part) : null));
            }

            return new(request, [.. bands], codes.IsValueCreated ? codes.Value.Bytes : 0);
        }
        catch
        {
            foreach (var band in bands) band.Index?.Dispose();
            throw;
        }
        finally
        {
            if (codes.IsValueCreated) codes.Value.Dispose();
        }
    }

    /// <summary>
    /// A brief search of every band comes first. Without the bound that it gives, the bands above the hits would be read whole.
    /// </summary>
    public override SearchStats Search(QueryContext query, in RowScope scope)
    {
        var stats = SearchStats.None;
        Span<bool> isDone = stackalloc bool[_bands.Length];
        var needsBound = !query.Goal.IsExact && !query.Goal.HasRadius && _bands.Length > 1;
        for (var i = 0; needsBound && i < _bands.Length && CanHoldHit(_bands[i], query.Ranking); i++)
            stats += _bands[i].Index?.SearchBriefly(query, scope, out isDone[i]) ?? SearchStats.None;

        for (var i = 0; i < _bands.Length && CanHoldHit(_bands[i], query.Ranking); i++)
        {
            if (isDone[i]) continue;
            stats += _bands[i].Index?.Search(query, scope) ?? query.Exact.Run(Rows, _bands[i].Rows, scope);
        }

        return stats;
    }

    public override void CountBuckets(BucketCensus census, CancellationToken cancellation)
    {
        foreach (var band in _bands) band.Index?.CountBuckets(census, cancellation);
    }

    protected override void Free()
    {
        foreach (var band in _bands) band.Index?.Dispose();
    }

    /// <summary>The margin keeps a tie from being lost to rounding.</summary>
    private static bool CanHoldHit(Band band, Ranking ranking) =>
        -band.LargestNorm * Math.Sqrt(ranking.DistanceComputer.SquaredNorm) * (1 + 1e-10) <= ranking.Reach;
}
