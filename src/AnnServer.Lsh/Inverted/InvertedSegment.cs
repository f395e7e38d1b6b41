using AnnServer.Lsh.Inspection;
using AnnServer.Lsh.Search;
using AnnServer.Lsh.Segments;

namespace AnnServer.Lsh.Inverted;

/// <summary>Rows of terms, which are scanned.</summary>
internal sealed class InvertedSegment(SegmentRequest request)
    : Segment(request.Source.Range, request.Source.Rows.Length, request.Options)
{
    public override ActiveIndex? Active => Options is null ? null : Describe(Options);

    public override long Bytes => 0;

    public static ActiveIndex Describe(IndexOptions options) => new(FamilyKind.Inverted, 1, 0, 0, options.Seed);

    public override SearchStats Search(QueryContext query, in RowScope scope) => query.Exact.Run(Rows, null, scope);

    public override void CountBuckets(BucketCensus census, CancellationToken cancellation)
    {
    }

    protected override void Free()
    {
    }
}
