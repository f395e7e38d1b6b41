using AnnServer.Lsh.Segments;

namespace AnnServer.Lsh;

/// <summary>What an index shares with all its snapshots.</summary>
internal sealed class IndexContext(IndexOptions options, Action? requestMerge)
{
    private volatile IndexOptions _options = options;

    /// <summary>Segments that were hashed under others serve until a merge replaces them.</summary>
    public IndexOptions Options { get => _options; set => _options = value; }

    public TableDemand TableDemand { get; } = new(requestMerge);

    /// <summary>Since the last merge began. Only a hint: a race costs one merge too early or too late.</summary>
    public bool WasSearched { get; set; }
}
