using System.Collections.Concurrent;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Rows;

namespace AnnServer.Lsh.Cells.Building;

/// <summary>A zone that is not calibrated yet, and the positions that took no part in learning its cells.</summary>
internal sealed record BuiltZone(Zone Zone, int[] HeldOut);

/// <summary>
/// Divides a merge's rows into zones. Most data need one. Its outliers, and each of its tight clusters, are divided again in
/// the same way.
/// </summary>
internal sealed class ZoneBuilder(EmbeddedRows rows, ulong seed) : IDisposable
{
    /// <summary>So few rows are quicker to measure than a zone is to visit.</summary>
    private const int MostLooseRows = 16;

    /// <summary>Each level refines a grid several times over, so this many pass the precision of floats.</summary>
    private const int MostDepth = 12;

    private const int LeastCalibratedPoints = 2048;
    private const int MostHeldOut = 1000;

    private const int CellsPerRegion = 64;

    private readonly Workers _workers = rows.Source.Workers;
    private readonly SketchSpace _sketchSpace = new(Grid.WidthFor(rows.Embedding.Dimension), seed);
    private readonly Queue<(int[] Rows, int Depth)> _waiting = [];
    private readonly List<int> _looseRows = [];

    // Working memory, by row.
    private readonly float[] _extents = new float[rows.Source.Range.Length];
    private readonly int[] _codeOfRow = new int[rows.Source.Range.Length];
    private Dictionary<int, int[]> _duplicates = [];

    /// <summary>The builder owns them until the caller empties this list.</summary>
    public List<BuiltZone> Zones { get; } = [];

    /// <summary>The rows that are in no zone, ascending.</summary>
    public int[] LooseRows => [.. _looseRows.SelectMany(row => _duplicates.GetValueOrDefault(row) ?? [row]).Order()];

    public void Build()
    {
        _duplicates = DuplicateRows.Find(rows.Source);
        var repeats = _duplicates.Values.SelectMany(copies => copies.Skip(1)).ToHashSet();
        _waiting.Enqueue((Array.FindAll(rows.Source.Rows, row => !repeats.Contains(row)), 0));
        while (_waiting.TryDequeue(out var next)) Build(next.Rows, next.Depth);
    }

    public void Dispose()
    {
        foreach (var built in Zones) built.Zone.Dispose();
    }

    private void Build(int[] members, int depth)
    {
        var part = Only(members);
        var fit = members.Length > MostLooseRows ? GridFit.Of(part, _extents) : null;
        if (fit is not { Inliers.Length: > 0 })
        {
            _looseRows.AddRange(members);
            return;
        }

        KeepDuplicatesOfVanished(members, part.Source.Rows);
        _waiting.Enqueue((fit.Outliers, depth + 1));
        using var codes = new CodeList(fit.Inliers.Length, fit.Grid.Width);
        var codeError = Encode(fit, codes, out var points);

        // Some points are held out of the clustering, so that they can stand in for queries.
        var heldOut = SeededRandom.ForSampling().Sample(points, HeldOutCount(points.Length)).ToHashSet();
        var cells = Clustering.Learn(codes, Array.FindAll(points, point => !heldOut.Contains(point)), _workers);
        if (cells.Length == 0) return;
        using var centres = new Centres(codes, cells, _workers);
        cells = Join(codes, cells, centres, [.. heldOut]);

        var kept = Enumerable.Range(0, cells.Length).ToHashSet();
        foreach (var cluster in depth < MostDepth ? TightClusters.Find(codes, cells, centres, codeError) : [])
        {
            kept.ExceptWith(cluster);
            int[] clusterRows = [.. cluster.SelectMany(cell => cells[cell]).Select(point => fit.Inliers[point]).Order()];
            _waiting.Enqueue((clusterRows, depth + 1));
        }

        if (kept.Count == 0) return;
        var regionCount = (kept.Count + CellsPerRegion - 1) / CellsPerRegion;
        var regions = KMeans.Split(centres.Codes, [.. kept.Order()], regionCount, _workers);
        var order = Clustering.Flatten(Array.ConvertAll(Clustering.Flatten(regions), cell => cells[cell]));
        int[] heldOutPositions = [.. Enumerable.Range(0, order.Length).Where(position => heldOut.Contains(order[position]))];

        var zone = new Zone(fit.Grid, _sketchSpace) { Duplicates = _duplicates, CodeError = codeError };
        Zones.Add(new(zone, order.Length >= LeastCalibratedPoints ? heldOutPositions : []));
        zone.Codes = codes.Select(order);
        NumberRows(zone, Array.ConvertAll(order, point => fit.Inliers[point]));
        WriteBuckets(zone, regions, cells, centres);
    }

    /// <summary>Many zones share the cost of calibrating one.</summary>
    private int HeldOutCount(int count)
    {
        var share = Math.Max(0.2, (double)count / rows.Source.Rows.Length);
        if (count < LeastCalibratedPoints) return 0;
        return Math.Min(count / 16, (int)Math.Ceiling(MostHeldOut * Math.Min(1, 1.1 * share)));
    }

    /// <summary>Writes each inlier's code. Returns the largest error, and the places of the rows that could be read.</summary>
    private double Encode(GridFit fit, CodeList codes, out int[] points)
    {
        var grid = fit.Grid;
        for (var i = 0; i < fit.Inliers.Length; i++) _codeOfRow[fit.Inliers[i]] = i;
        var squaredErrors = new ConcurrentBag<StrongBox<float>>();
        var part = Only(fit.Inliers);
        part.VisitAll(() =>
        {
            var coordinates = new float[grid.Width];
            var rounded = new short[grid.Width];
            var largest = new StrongBox<float>();
            squaredErrors.Add(largest);
            return (row, vector) =>
            {
                grid.Place(vector, grid.ScaleOf(vector), coordinates);
                largest.Value = Math.Max(largest.Value, Rounding.ToShorts(coordinates, 1, 0, rounded).SquaredError);
                TensorPrimitives.ConvertTruncating<short, sbyte>(rounded, codes[_codeOfRow[row]]);
            };
        });

        KeepDuplicatesOfVanished(fit.Inliers, part.Source.Rows);
        points = Array.ConvertAll(part.Source.Rows, row => _codeOfRow[row]);
        if (grid.WholeMiddle is not null) return 0;
        var rounding = Math.Sqrt(squaredErrors.Select(error => error.Value).DefaultIfEmpty().Max());
        return 1.001 * rounding + grid.PlacingError(Grid.HalfWidth * Math.Sqrt(grid.Width));
    }

    /// <summary>Adds each point to the cell of the nearest centre.</summary>
    private int[][] Join(CodeList codes, int[][] cells, Centres centres, int[] points)
    {
        var joining = KMeans.Group(points, KMeans.FindNearest(codes, points, centres, _workers), cells.Length);
        return [.. cells.Select((cell, i) => joining[i].Length == 0 ? cell : [.. cell, .. joining[i]])];
    }

    private void NumberRows(Zone zone, int[] rowAt)
    {
        zone.Rows = new(rowAt.Length);
        if (rowAt.Length > rows.Source.Range.Length / 3) zone.Positions = new(rows.Source.Range.Length);
        var stored = zone.Rows.Span;
        var positions = zone.Positions is { } map ? map.Span : [];
        for (var position = 0; position < rowAt.Length; position++)
        {
            var row = rowAt[position];
            var copies = _duplicates.GetValueOrDefault(row);
            stored[position] = copies is null ? row : ~row;
            if (positions.IsEmpty) continue;
            positions[row] = position + 1;
            foreach (var copy in copies ?? []) positions[copy] = position + 1;
        }
    }

    /// <summary>From here on, cells are numbered in the order of their regions, and points by position.</summary>
    private void WriteBuckets(Zone zone, int[][] regions, int[][] learnedCells, Centres learnedCentres)
    {
        var cellOrder = Clustering.Flatten(regions);
        using var centres = new Centres(learnedCentres.Codes, Array.ConvertAll(cellOrder, cell => new[] { cell }), _workers);
        var cells = Renumbered(Array.ConvertAll(cellOrder, cell => learnedCells[cell]));
        regions = Renumbered(regions);
        using var regionCentres = new Centres(centres.Codes, regions, _workers);
        using var mean = new Centres(centres.Codes, [Clustering.Flatten(regions)], _workers);
        zone.Mean = new float[zone.Grid.Width];
        TensorPrimitives.ConvertChecked<sbyte, float>(mean.Codes[0], zone.Mean);

        var copies = Clustering.Spill(zone.Codes, cells, centres, _workers);
        zone.Cells = BucketWriter.Write(zone, zone.Codes, centres.Codes, cells, copies, _ => 0, _workers);
        var written = zone.Cells.All;
        zone.Regions = BucketWriter.Write(zone, centres.Codes, regionCentres.Codes, regions, null, RadiusOf, _workers);
        zone.Radius = Enumerable.Range(0, cells.Length).Max(cell => Math.Sqrt(centres.SquaredNorms[cell]) + RadiusOf(cell));

        float RadiusOf(int cell) => written[cell].Radius;
    }

    /// <summary>Groups of the same sizes, whose members count up from 0.</summary>
    private static int[][] Renumbered(int[][] groups)
    {
        var starts = Clustering.Starts(groups);
        return [.. groups.Select((group, i) => Enumerable.Range(starts[i], group.Length).ToArray())];
    }

    /// <summary>A row that has left the archive is deleted, but the duplicates that it stood for may not be.</summary>
    private void KeepDuplicatesOfVanished(int[] asked, int[] read)
    {
        if (read.Length < asked.Length) _looseRows.AddRange(asked.Except(read).Where(_duplicates.ContainsKey));
    }

    private EmbeddedRows Only(int[] members) => rows with { Source = rows.Source.Only(members) };
}
