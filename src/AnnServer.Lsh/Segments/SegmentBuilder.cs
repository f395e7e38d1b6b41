using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Forest;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Rows;
using AnnServer.Lsh.Tables;

namespace AnnServer.Lsh.Segments;

/// <summary>Picks the kind of segment that suits a space.</summary>
internal static class SegmentBuilder
{
    /// <param name="source">The rows.</param>
    /// <param name="options">What the user has fixed.</param>
    /// <param name="main">The segment at row 0, whose frame a small one shares.</param>
    public static Segment Build(RowSource source, IndexOptions options, Segment? main)
    {
        var space = source.Space;
        if (!space.IsSketched) return ForestSegment.Build(source, options);
        if (space.Metric == Metric.InnerProduct) return BandedSegment.Build(source, options);

        var isSmall = source.Range is { Start: > 0, Length: < MergePolicy.LeastRowsWorthPlanning };
        var sharedFrame = isSmall && space.IsDirect ? (main as SketchSegment)?.Frame : null;
        var largestNorm =
            space is { Kind: PointKind.Sparse, Metric: Metric.Euclidean } ? source.Norms().DefaultIfEmpty().Max() : 1;
        var rows = new EmbeddedRows(source, new(space, largestNorm, options.Seed));
        using var codes = new ByteCodes(source.Range.Length, rows.Embedding.Dimension);
        return SketchSegmentBuilder.Build(rows, codes, options, sharedFrame);
    }
}
