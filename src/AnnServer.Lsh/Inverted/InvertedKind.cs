using AnnServer.Lsh.Points;
using AnnServer.Lsh.Segments;

namespace AnnServer.Lsh.Inverted;

/// <summary>For each term or sparse index, a list of the rows that have it. Every search of it is exact.</summary>
internal sealed class InvertedKind : IndexKind
{
    /// <summary>Only a guess, since points differ in size: 64 postings.</summary>
    private const int TypicalBytesPerPoint = 256;

    public override FamilyKind[] FamiliesFor(PointSpace space) => space.HasTerms ? [FamilyKind.Inverted] : [];

    /// <summary>A user who sets any parameter of the tables gets tables, where the space can have them.</summary>
    public override bool Claims(PointSpace space, IndexOptions options) =>
        space.HasTerms && (!space.IsSketched || options is { Family: FamilyKind.Inverted } or
        {
            Family: null, Tables: null, HashesPerTable: null, BucketWidth: null, ProjectedDimension: null, LiftedDimension: null,
        });

    public override Segment? TryBuild(SegmentRequest request) =>
        Claims(request.Source.Space, request.Options) ? InvertedSegment.Build(request.Source, request.Options) : null;

    public override IOpenSegment Open(int firstRow) => new OpenPages(firstRow);

    public override ActiveIndex DescribeEmpty(PointSpace space, IndexOptions options) => InvertedSegment.Describe(options);

    public override int TableBytesPerPoint(PointSpace space) => TypicalBytesPerPoint;
}
