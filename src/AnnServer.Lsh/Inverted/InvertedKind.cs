using AnnServer.Lsh.Points;
using AnnServer.Lsh.Segments;

namespace AnnServer.Lsh.Inverted;

/// <summary>For each term, a list of the rows that have it.</summary>
internal sealed class InvertedKind : IndexKind
{
    public override FamilyKind[] FamiliesFor(PointSpace space) => space.Kind == PointKind.Terms ? [FamilyKind.Inverted] : [];

    public override Segment TryBuild(SegmentRequest request) => new InvertedSegment(request);

    public override ActiveIndex DescribeEmpty(PointSpace space, IndexOptions options) => InvertedSegment.Describe(options);

    public override int TableBytesPerPoint(PointSpace space) => 0;
}
