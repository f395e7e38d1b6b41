using AnnServer.Lsh.Points;
using AnnServer.Lsh.Segments;

namespace AnnServer.Lsh.Forest;

/// <summary>Sorted tables, for the metrics that have no sketch.</summary>
internal sealed class ForestKind : IndexKind
{
    public override FamilyKind[] FamiliesFor(PointSpace space) => space.IsSketched ? [] : Families.Suiting(space.Metric);

    public override Segment TryBuild(SegmentRequest request) => ForestSegment.Build(request.Source, request.Options);

    public override ActiveIndex DescribeEmpty(PointSpace space, IndexOptions options) =>
        ForestPlanner.Plan(space, options, count: 0, distances: null).Describe(options.Seed);

    public override int TableBytesPerPoint(PointSpace space) => ForestPlanner.EntryBytes;
}
