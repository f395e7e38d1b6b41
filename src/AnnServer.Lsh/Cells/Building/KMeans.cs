using AnnServer.Lsh.Rows;

namespace AnnServer.Lsh.Cells.Building;

/// <summary>Lloyd's iterations against every centre, which suits up to some hundreds of them. No seed has a say.</summary>
internal static class KMeans
{
    private const int Rounds = 4;
    private const int SampledPerPart = 48;
    private const int PointsPerTask = 4096;

    /// <summary>Divides the points into at most this many groups, none of them empty.</summary>
    public static int[][] Split(CodeList codes, int[] points, int parts, Workers workers)
    {
        if (parts < 2) return points.Length > 0 ? [points] : [];
        var random = SeededRandom.ForSampling();
        var sample = random.Sample(points, SampledPerPart * parts);
        int[][] groups = [.. random.Sample(sample, parts).Select(point => new[] { point })];
        for (var round = 0; round <= Rounds; round++)
        {
            using var centres = new Centres(codes, groups, workers);
            var assigned = round < Rounds ? sample : points;
            groups = WithoutEmpty(Group(assigned, FindNearest(codes, assigned, centres, workers), centres.Count));
        }

        return groups;
    }

    /// <summary>For each point, the nearest of all the centres.</summary>
    public static int[] FindNearest(CodeList codes, int[] points, Centres centres, Workers workers)
    {
        int[] all = [.. Enumerable.Range(0, centres.Count)];
        var nearest = new int[points.Length];
        workers.Run((points.Length + PointsPerTask - 1) / PointsPerTask, () =>
        {
            var panel = new Panel();
            return task =>
            {
                var first = task * PointsPerTask;
                var some = points.AsSpan(first, Math.Min(PointsPerTask, points.Length - first));
                panel.FindNearest(codes, some, centres, all, nearest.AsSpan(first));
            };
        });
        return nearest;
    }

    /// <summary>For each label, the points that have it, in their order.</summary>
    public static int[][] Group(ReadOnlySpan<int> points, ReadOnlySpan<int> labels, int labelCount)
    {
        var counts = new int[labelCount];
        foreach (var label in labels) counts[label]++;
        var groups = Array.ConvertAll(counts, count => new int[count]);
        for (var i = points.Length - 1; i >= 0; i--) groups[labels[i]][--counts[labels[i]]] = points[i];
        return groups;
    }

    public static int[][] WithoutEmpty(int[][] groups) => Array.FindAll(groups, group => group.Length > 0);
}
