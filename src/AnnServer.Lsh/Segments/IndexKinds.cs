using AnnServer.Lsh.Cells;
using AnnServer.Lsh.Forest;
using AnnServer.Lsh.Inverted;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Tables;

namespace AnnServer.Lsh.Segments;

/// <summary>The list of index kinds, and the choice among them.</summary>
internal static class IndexKinds
{
    /// <summary>In the order in which they are offered a merge's rows. The last that serves a space never declines.</summary>
    private static readonly IndexKind[] All = [new InvertedKind(), new CellKind(), new TableKind(), new ForestKind()];

    public static FamilyKind[] FamiliesFor(PointSpace space) => [.. All.Reverse().SelectMany(kind => kind.FamiliesFor(space))];

    /// <summary>The kind that has the family. Without a family, the kind that takes any rows of the space.</summary>
    public static IndexKind Of(PointSpace space, FamilyKind? family) => Serving(space, family).Last();

    /// <summary>The kind that takes every row under these options, if one does.</summary>
    public static IndexKind? Claiming(PointSpace space, IndexOptions options) =>
        Array.Find(All, kind => kind.Claims(space, options));

    public static ActiveIndex DescribeEmpty(PointSpace space, IndexOptions options) =>
        (Claiming(space, options) ?? Of(space, options.Family)).DescribeEmpty(space, options);

    public static Segment Build(SegmentRequest request) =>
        Claiming(request.Source.Space, request.Options)?.TryBuild(request)
        ?? (request.Source.Space.Metric == Metric.InnerProduct ? BandedSegment.Build(request) : BuildWhole(request));

    /// <summary>Builds one segment, where <see cref="Build"/> might first divide the rows into bands.</summary>
    public static Segment BuildWhole(SegmentRequest request) =>
        Serving(request.Source.Space, request.Options.Family)
            .Select(kind => kind.TryBuild(request))
            .First(segment => segment is not null)!;

    private static IEnumerable<IndexKind> Serving(PointSpace space, FamilyKind? family) =>
        All.Where(kind => kind.FamiliesFor(space).Any(offered => family is null || offered == family));
}
