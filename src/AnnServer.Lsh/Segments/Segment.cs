using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Rows;

namespace AnnServer.Lsh.Segments;

/// <summary>The immutable index of one range of rows. A merge leaves out those that are deleted.</summary>
internal abstract class Segment(RowRange rows, int count, IndexOptions? options) : SharedResource
{
    public RowRange Rows => rows;

    /// <summary>The rows that it holds.</summary>
    public int Count => count;

    /// <summary>What the user had fixed when it was hashed; null until a merge has done that.</summary>
    public IndexOptions? Options => options;

    /// <summary>Null if it has no tables.</summary>
    public abstract ActiveIndex? Active { get; }

    public abstract long Bytes { get; }
}
