namespace AnnServer.Lsh.Search;

/// <summary>What BM25 needs to know of the live rows for one query. The statistics of several shards add up.</summary>
/// <param name="Documents">The rows.</param>
/// <param name="TotalLength">Their terms, repeats included, or their sparse indices.</param>
/// <param name="DocumentFrequencies">For each distinct term or index of the query, in its order, the rows that have it.</param>
internal sealed record TermStatistics(long Documents, long TotalLength, long[] DocumentFrequencies);
