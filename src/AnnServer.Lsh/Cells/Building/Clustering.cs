using AnnServer.Lsh.Rows;

namespace AnnServer.Lsh.Cells.Building;

/// <summary>
/// Learns cells by k-means in near-linear time: it splits the points twice, and then lets them move among nearby cells.
/// </summary>
internal static class Clustering
{
    public const int CellSize = 96;

    /// <summary>A point's second entry is placed among about this many cells.</summary>
    private const int SecondChoices = 1024;

    /// <summary>A cell of more than this many times the usual size is split.</summary>
    private const int LargestShare = 2;

    /// <summary>For each round, about how many cells a point chooses among.</summary>
    private static readonly int[] Choices = [128, 256, 384];

    /// <summary>Returns each cell's points. No cell is empty.</summary>
    public static int[][] Learn(CodeList codes, int[] points, Workers workers)
    {
        var coarse = KMeans.Split(codes, points, (int)Math.Sqrt(points.Length / CellSize), workers);
        var cells = SplitLarge(codes, coarse, workers);
        foreach (var choices in Choices)
        {
            using var centres = new Centres(codes, cells, workers);
            var labels = Label(centres, cells, choices, workers, (panel, nearby, found) =>
                panel.FindNearest(codes, cells[nearby.Cells[0]], centres, nearby.Cells, found));
            cells = SplitLarge(codes, KMeans.WithoutEmpty(KMeans.Group(Flatten(cells), labels, cells.Length)), workers);
        }

        return cells;
    }

    /// <summary>Returns, for each cell, the points of other cells that get a second entry in it.</summary>
    public static int[][] Spill(CodeList codes, int[][] cells, Centres centres, Workers workers)
    {
        if (cells.Length < 2) return [.. cells.Select(_ => Array.Empty<int>())];
        var labels = Label(centres, cells, SecondChoices, workers, (panel, nearby, found) =>
            panel.FindSecond(codes, cells[nearby.Cells[0]], centres, nearby, found));
        return KMeans.Group(Flatten(cells), labels, cells.Length);
    }

    public static int[] Flatten(int[][] groups)
    {
        var starts = Starts(groups);
        var all = new int[starts[^1]];
        for (var i = 0; i < groups.Length; i++) groups[i].CopyTo(all, starts[i]);
        return all;
    }

    /// <summary>Where each group would start in one list of them all, and then that list's length.</summary>
    public static int[] Starts(int[][] groups)
    {
        var starts = new int[groups.Length + 1];
        for (var i = 0; i < groups.Length; i++) starts[i + 1] = starts[i] + groups[i].Length;
        return starts;
    }

    /// <summary>Gives each point, in the order of the cells, a label that depends on the cells around its own.</summary>
    private static int[] Label(
        Centres centres, int[][] cells, int choices, Workers workers, Action<Panel, NearbyCells, Span<int>> label)
    {
        var starts = Starts(cells);
        var labels = new int[starts[^1]];
        Neighbourhoods.Visit(centres, choices, workers, () =>
        {
            var panel = new Panel();
            return nearby => label(panel, nearby, labels.AsSpan(starts[nearby.Cells[0]]));
        });
        return labels;
    }

    /// <summary>Queries land in the largest cells most often, so even sizes save work.</summary>
    private static int[][] SplitLarge(CodeList codes, int[][] groups, Workers workers)
    {
        var parts = new int[groups.Length][][];
        workers.Run(groups.Length, () => i =>
        {
            var size = groups[i].Length;
            var count = size > LargestShare * CellSize ? (size + CellSize / 2) / CellSize : 1;
            parts[i] = KMeans.Split(codes, groups[i], count, workers.Alone);
        });
        return [.. parts.SelectMany(part => part)];
    }
}
