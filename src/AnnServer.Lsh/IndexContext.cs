namespace AnnServer.Lsh;

/// <summary>What an index shares with all its snapshots.</summary>
internal sealed class IndexContext(DenseMetric metric, IndexOptions options)
{
    public DenseMetric Metric => metric;

    public IndexOptions Options => options;

    /// <summary>Since the last merge began. Only a hint: a race costs one merge too early or too late.</summary>
    public bool WasSearched { get; set; }
}
