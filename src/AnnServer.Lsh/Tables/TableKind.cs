using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Planning;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Rows;
using AnnServer.Lsh.Segments;

namespace AnnServer.Lsh.Tables;

/// <summary>L tables of k concatenated random hashes, whose entries carry sketches.</summary>
internal sealed class TableKind : IndexKind
{
    /// <summary>The most memory that the planner would give to tables and codes for this many rows.</summary>
    public static long MostBytes(PointSpace space, int count, bool hasArchive)
    {
        var dimension = Embedding.DimensionOf(space);
        var tables = FamilyChoices.Tables(dimension, count, hasArchive, family: null)[^1];
        return count * ((long)tables * FamilyChoices.EntryBytes(dimension) + dimension + 32);
    }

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
