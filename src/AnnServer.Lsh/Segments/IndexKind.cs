using AnnServer.Lsh.Points;

namespace AnnServer.Lsh.Segments;

/// <summary>One way to index rows. To add one, derive from this and from <see cref="Segment"/>, and list it in
/// <see cref="IndexKinds"/>.</summary>
internal abstract class IndexKind
{
    /// <summary>
    /// The families that a user may name for this space, the usual one first. None if the kind cannot serve it.
    /// </summary>
    public abstract FamilyKind[] FamiliesFor(PointSpace space);

    /// <summary>Whether it takes all the rows of such an index, whole and ahead of every other kind.</summary>
    public virtual bool Claims(PointSpace space, IndexOptions options) => false;

    /// <summary>Starts to index the rows that are written from now on, in an index that it claims. Null if it cannot.</summary>
    public virtual IOpenSegment? Open(int firstRow) => null;

    /// <summary>
    /// Null leaves the rows to the next kind. A kind never declines when the user has named one of its families.
    /// </summary>
    public abstract Segment? TryBuild(SegmentRequest request);

    /// <summary>The settings to report while there is no segment.</summary>
    public abstract ActiveIndex DescribeEmpty(PointSpace space, IndexOptions options);

    /// <summary>About how much memory one table takes for each point.</summary>
    public abstract int TableBytesPerPoint(PointSpace space);
}
