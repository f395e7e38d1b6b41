namespace AnnServer.Lsh.Cells.Building;

/// <summary>
/// Finds the clusters that are so tight that their codes, or a query's lookup tables, would barely tell their points apart.
/// Each gets a zone of its own, with a finer grid.
/// </summary>
internal static class TightClusters
{
    /// <summary>A cell is tight if its points lie within this many code errors of its centre.</summary>
    private const double TightErrors = 4;

    /// <summary>Tight cells share a zone if they lie within this many code errors of its first.</summary>
    private const double JoinedErrors = 16;

    /// <summary>Fewer points are cheaper to measure than a zone is to visit.</summary>
    private const int LeastPoints = 128;

    /// <summary>Returns the cells of each cluster.</summary>
    public static List<List<int>> Find(CodeList codes, int[][] cells, Centres centres, double codeError)
    {
        var tightLimit = TightErrors * TightErrors * codeError * codeError;
        var joinedLimit = JoinedErrors * JoinedErrors * codeError * codeError;
        List<List<int>> clusters = [];
        for (var cell = 0; cell < cells.Length; cell++)
        {
            if (TypicalSquaredResidual(codes, cells[cell], centres, cell) >= tightLimit) continue;
            var joined = clusters.Find(cluster => centres.SquaredDistance(cluster[0], centres.Codes[cell]) < joinedLimit);
            if (joined is null) clusters.Add([cell]);
            else joined.Add(cell);
        }

        // A cluster of all the points would get the same grid again.
        return clusters.FindAll(cluster =>
            cluster.Sum(cell => cells[cell].Length) is >= LeastPoints and var size && size < codes.Count * 0.99);
    }

    private static float TypicalSquaredResidual(CodeList codes, int[] points, Centres centres, int cell)
    {
        Span<float> distances = stackalloc float[Math.Min(7, points.Length)];
        for (var i = 0; i < distances.Length; i++)
            distances[i] = centres.SquaredDistance(cell, codes[points[(int)((long)i * points.Length / distances.Length)]]);
        distances.Sort();
        return distances[distances.Length / 2];
    }
}
