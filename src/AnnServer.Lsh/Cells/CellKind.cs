using AnnServer.Lsh.Cells.Building;
using AnnServer.Lsh.Cells.Calibrating;
using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Rows;
using AnnServer.Lsh.Segments;
using AnnServer.Lsh.Tables;

namespace AnnServer.Lsh.Cells;

/// <summary>A hash that is learned from the data: the Voronoi cells of k-means.</summary>
internal sealed class CellKind : IndexKind
{
    /// <summary>Fewer rows are scanned by sketch about as quickly as cells are searched.</summary>
    private const int LeastRows = 4096;

    public static ActiveIndex Describe(IndexOptions options) =>
        new(FamilyKind.Voronoi, Tables: 1, HashesPerTable: 1, 0, options.Seed);

    public override FamilyKind[] FamiliesFor(PointSpace space) =>
        space is { Kind: PointKind.Dense, IsSketched: true } ? [FamilyKind.Voronoi] : [];

    public override Segment? TryBuild(SegmentRequest request)
    {
        var isNamed = request.Options.Family is not null;
        if (!isNamed && !MayChoose(request)) return null;

        var rows = EmbeddedRows.Of(request);
        var workers = request.Source.Workers;
        using var builder = new ZoneBuilder(rows, request.Options.Seed);
        builder.Build();

        var pilots = builder.Zones.Select(built => Pilot.Run(built, rows)).OfType<Pilot>().ToArray();
        var count = request.Source.Rows.Length;
        var entriesPerQuery = pilots.Sum(pilot => pilot.Entries * pilot.Zone.Count) / count;
        if (!isNamed && entriesPerQuery > MostEntriesWorthScanning(count)) return null;
        foreach (var (zone, probes, entries) in pilots) zone.Efforts = Calibrator.Calibrate(zone, probes, entries, workers);

        Zone[] zones = [.. builder.Zones.Select(built => built.Zone).OrderByDescending(zone => zone.Count)];
        var source = request.Source;
        var takesLaterRows = source.Space.IsDirect && source.Range.Start == 0;
        var segment = new CellSegment(source.Range, source.Rows.Length, request.Options, rows.Embedding, zones, builder.LooseRows)
        {
            FrameForLaterRows = takesLaterRows ? SketchSegmentBuilder.FitFrame(rows, request.Options.Seed) : null,
        };
        builder.Zones.Clear();
        return segment;
    }

    public override ActiveIndex DescribeEmpty(PointSpace space, IndexOptions options) => Describe(options);

    /// <summary>Two entries of a sketch and two words, a tenth more for padding and centres, and the row's two numbers.</summary>
    public override int TableBytesPerPoint(PointSpace space) =>
        (Grid.WidthFor(Embedding.DimensionOf(space)) / 8 + 8) * 22 / 10 + 8;

    /// <summary>
    /// If a query like the stored points would scan more entries than this, the data have no clusters to learn. Random tables
    /// then do better, since they at least serve the queries that have a near neighbour. The share falls as a collection grows,
    /// because cells then skip more even of pure noise, and because the tables' lead on such queries widens.
    /// </summary>
    private static double MostEntriesWorthScanning(int count)
    {
        var share = 0.6 * Math.Min(1, Math.Pow(100_000.0 / count, 0.25));
        return share * count;
    }

    /// <summary>Whoever sets any parameter of the tables gets tables.</summary>
    private static bool MayChoose(SegmentRequest request) =>
        request.Options is { Tables: null, HashesPerTable: null, BucketWidth: null }
        && request.Options is { ProjectedDimension: null, LiftedDimension: null }
        && !request.MustBeRandom
        && request.Source.Rows.Length >= (request.Source.Range.Start == 0 ? LeastRows : MergePolicy.LeastRowsWorthPlanning);

    /// <summary>A first look at how well a zone's cells serve.</summary>
    private sealed record Pilot(Zone Zone, Probes Probes, double Entries)
    {
        /// <summary>Null for a zone that is too small to calibrate.</summary>
        public static Pilot? Run(BuiltZone built, EmbeddedRows rows)
        {
            const int LeastProbes = 32;
            var probes = new Probes(built.Zone, rows, built.HeldOut);
            if (probes.Usual.Length < LeastProbes) return null;
            return new(built.Zone, probes, Calibrator.EstimateEntries(built.Zone, probes.Usual, rows.Source.Workers));
        }
    }
}
