namespace AnnServer.Lsh;

/// <summary>What an index shares with all its snapshots.</summary>
internal sealed class IndexContext(DenseMetric metric, IndexOptions options)
{
    public DenseMetric Metric => metric;

    public IndexOptions Options => options;

    // Hints for the merge policy. A race costs one merge too early or too late.
    public bool SearchedSinceSeal { get; set; }

    public bool SearchedSinceGrow { get; set; }

    /// <summary>Writes only on a change, so that queries on many cores do not fight over the cache line.</summary>
    public void NoteSearch()
    {
        if (!SearchedSinceSeal || !SearchedSinceGrow) SearchedSinceSeal = SearchedSinceGrow = true;
    }
}
