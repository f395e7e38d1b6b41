using AnnServer.Lsh.Cells.NewRows;
using AnnServer.Lsh.Cells.Searching;
using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Inspection;
using AnnServer.Lsh.Rows;
using AnnServer.Lsh.Search;
using AnnServer.Lsh.Segments;

namespace AnnServer.Lsh.Cells;

/// <summary>Rows in learned cells. It owns its zones.</summary>
/// <param name="rows">The range.</param>
/// <param name="count">The rows that it holds.</param>
/// <param name="options">What the user has fixed.</param>
/// <param name="embedding">How the rows became the vectors that the zones hold.</param>
/// <param name="zones">Largest first.</param>
/// <param name="looseRows">Those that are in no zone, and are measured for every query.</param>
internal sealed class CellSegment(
    RowRange rows, int count, IndexOptions options, Embedding embedding, Zone[] zones, int[] looseRows)
    : Segment(rows, count, options)
{
    public Embedding Embedding => embedding;

    public Zone[] Zones => zones;

    public int[] LooseRows => looseRows;

    public override ActiveIndex Active { get; } = CellKind.Describe(options);

    public override long Bytes { get; } = zones.Sum(zone => zone.Bytes) + sizeof(int) * (long)looseRows.Length
        + (zones is [var first, ..] ? first.Duplicates.Values.Sum(copies => sizeof(int) * (long)copies.Length) : 0);

    public override bool IsLearned => true;

    /// <summary>Later rows are encoded in this, since a zone's grid might not hold them.</summary>
    public Frame? FrameForLaterRows { private get; init; }

    public override Frame? SharedFrame => FrameForLaterRows;

    /// <summary>For the rare query that has to be measured on the originals.</summary>
    public static int[] RowsOf(Zone zone) =>
        [.. zone.Rows.Span.ToArray().SelectMany(row => row >= 0 ? [row] : zone.Duplicates[~row])];

    /// <inheritdoc cref="RowsOf"/>
    public int[] AllRows() => [.. zones.SelectMany(RowsOf), .. looseRows];

    public override IOpenSegment? OpenBehind(int firstRow) => SharedFrame is { } frame && zones is [{ Efforts: not null }, ..]
        ? new CellJoiner(this, frame, firstRow)
        : base.OpenBehind(firstRow);

    public override SearchStats Search(QueryContext query, in RowScope scope) => CellSearch.Of(query).Run(this, scope);

    public override void CountBuckets(BucketCensus census, CancellationToken cancellation)
    {
        foreach (var cell in zones.SelectMany(zone => zone.Cells.All)) census.Add((uint)cell.Count);
    }

    protected override void Free()
    {
        foreach (var zone in zones) zone.Dispose();
    }
}
