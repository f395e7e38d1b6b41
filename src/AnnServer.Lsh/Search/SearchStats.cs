namespace AnnServer.Lsh.Search;

/// <summary>The work that one query did.</summary>
internal record struct SearchStats(long BucketsProbed, long EntriesScanned, long CandidatesReranked, double EstimatedRecall)
{
    public static SearchStats None => new(0, 0, 0, EstimatedRecall: 1);

    /// <summary>Each neighbour lies in one part of the search, so the recall is that of the worst part.</summary>
    public static SearchStats operator +(SearchStats a, SearchStats b) => new(
        a.BucketsProbed + b.BucketsProbed, a.EntriesScanned + b.EntriesScanned, a.CandidatesReranked + b.CandidatesReranked,
        Math.Min(a.EstimatedRecall, b.EstimatedRecall));
}
