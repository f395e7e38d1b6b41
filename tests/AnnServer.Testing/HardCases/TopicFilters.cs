namespace AnnServer.Testing.HardCases;

/// <summary>Makes each query's filter, as a bitmap: bit (row % 64) of word (row / 64).</summary>
internal sealed class TopicFilters(Sample[] points)
{
    private readonly int[][] _topics =
        [.. Enumerable.Range(0, points.Length).GroupBy(row => points[row].Topic).Select(rows => rows.ToArray())];

    /// <summary>The rows that a case's query may return, or null for all. Its distances are to every point.</summary>
    public ulong[]? For(HardCase hard, Sample query, double[] distances, Random random)
    {
        if (hard.Filter == FilterSort.None && hard.Sort != QuerySort.Deleted) return null;
        var own = query.Topic ?? points[Array.IndexOf(distances, distances.Min())].Topic;
        int[][] shuffled = [.. _topics];
        random.Shuffle(shuffled);
        var others = shuffled.Where(rows => points[rows[0]].Topic != own);
        var passing = hard.Filter switch
        {
            FilterSort.None => shuffled.Where(rows => !HardSet.IsDeleted(points[rows[0]])),
            FilterSort.Random => [[.. Enumerable.Range(0, points.Length).Where(_ => random.NextDouble() < hard.Share)]],
            FilterSort.Aligned => shuffled.Except(others).Concat(others),
            FilterSort.Against => others,
            _ => others.OrderByDescending(rows => rows.Min(row => distances[row])),
        };

        var bits = new ulong[(points.Length + 63) / 64];
        var left = hard.Filter == FilterSort.Random ? points.Length : (int)Math.Ceiling(hard.Share * points.Length);
        foreach (var rows in passing)
        {
            foreach (var row in rows.AsSpan(0, Math.Min(left, rows.Length))) bits[row >> 6] |= 1ul << row;
            left = Math.Max(0, left - rows.Length);
        }

        return bits;
    }
}
