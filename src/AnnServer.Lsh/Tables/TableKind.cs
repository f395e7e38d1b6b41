using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Planning;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Rows;
using AnnServer.Lsh.Segments;

namespace AnnServer.Lsh.Tables;

/// <summary>L tables of k concatenated random hashes, whose entries carry sketches.</summary>
internal sealed class TableKind : IndexKind
{
    public override FamilyKind[] FamiliesFor(PointSpace space) => space.IsSketched ? Families.Suiting(space.Metric) : [];

    public override Segment TryBuild(SegmentRequest request)
    {
        var source = request.Source;
        var rows = EmbeddedRows.Of(request);
        if (request.Band is { } band) return SketchSegmentBuilder.Build(rows, band.SharedCodes.Value, request.Options, null);

        var isSmall = source.Range is { Start: > 0, Length: < MergePolicy.LeastRowsWorthPlanning };
        using var codes = new ByteCodes(source.Range.Length, rows.Embedding.Dimension);
        return SketchSegmentBuilder.Build(rows, codes, request.Options, isSmall ? request.Main?.SharedFrame : null);
    }

    public override ActiveIndex DescribeEmpty(PointSpace space, IndexOptions options) =>
        FamilyChoices.ForFewRows(options, unit: 1).Describe(unit: 1, options.Seed);

    public override int TableBytesPerPoint(PointSpace space) => FamilyChoices.EntryBytes(Embedding.DimensionOf(space));
}
