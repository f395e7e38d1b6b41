namespace AnnServer.Lsh.Search;

/// <summary>The work that one query did.</summary>
internal record struct SearchStats(long BucketsProbed, long EntriesScanned, long CandidatesReranked, double EstimatedRecall);
