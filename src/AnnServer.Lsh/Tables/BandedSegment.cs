using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Rows;
using AnnServer.Lsh.Segments;

namespace AnnServer.Lsh.Tables;

/// <summary>Rows of like norm, counted from the segment's first. They have no tables if they are few, or all zero.</summary>
internal sealed record Band(double LargestNorm, int[] Rows, SketchSegment? Tables);

/// <summary>
/// For inner product. Lifting vectors onto one sphere crowds the short ones at its pole, so each band of norms is lifted and
/// hashed by itself. A search goes from the longest down, and stops at the first band that cannot hold a hit.
/// </summary>
internal sealed class BandedSegment : Segment
{
    private const int BandsPerDoubling = 2, LeastRowsWorthTables = 256;

    private BandedSegment(RowSource source, IndexOptions options, Band[] bands)
        : base(source.Range, source.Rows.Length, options) => Bands = bands;

    /// <summary>Longest first.</summary>
    public Band[] Bands { get; }

    public override ActiveIndex? Active => Bands.MaxBy(band => band.Tables?.Count)?.Tables?.Active;

    /// <summary>The bands share one list of codes.</summary>
    public override long Bytes => (long)Count * sizeof(int) + Bands.Sum(band => band.Tables?.Tables.Bytes ?? 0)
        + (Bands.Max(band => band.Tables?.Codes.Bytes) ?? 0);

    public static BandedSegment Build(RowSource source, IndexOptions options)
    {
        var norms = source.Norms();
        var largest = norms.DefaultIfEmpty().Max();
        var groups = source.Rows
            .GroupBy(row => norms[row] > 0 ? (int)(BandsPerDoubling * Math.Log2(largest / norms[row])) : int.MaxValue)
            .OrderBy(group => group.Key);
        using var codes = new ByteCodes(source.Range.Length, Embedding.DimensionOf(source.Space));
        List<Band> bands = [];
        try
        {
            foreach (var group in groups)
            {
                int[] rows = [.. group];
                var norm = rows.Max(row => norms[row]);
                var embedded = new EmbeddedRows(source.Only(rows), new(source.Space, norm, options.Seed));
                var isWorthTables = norm > 0 && rows.Length >= LeastRowsWorthTables;
                bands.Add(new(norm, rows, isWorthTables ? SketchSegmentBuilder.Build(embedded, codes, options, null) : null));
            }
        }
        catch
        {
            foreach (var band in bands) band.Tables?.Dispose();
            throw;
        }

        return new(source, options, [.. bands]);
    }

    protected override void Free()
    {
        foreach (var band in Bands) band.Tables?.Dispose();
    }
}
