namespace AnnServer.Benchmarks.Data;

/// <summary>Queries and their true neighbours, nearest first, by which answers are marked.</summary>
internal sealed record Workload(PointSet Points, Matrix Queries, int[][] Neighbours)
{
    /// <summary>How far beyond the k-th true neighbour ann-benchmarks still counts a hit.</summary>
    public const double AnnBenchmarksSlack = 1e-3;

    /// <summary>The largest k that can be marked.</summary>
    public int Depth => Neighbours[0].Length;

    public Workload TuningHalf => Slice(0, Queries.Count / 2);

    public Workload ReportingHalf => Slice(Queries.Count / 2, Queries.Count - Queries.Count / 2);

    public Workload FirstQueries(int count) => Slice(0, Math.Min(count, Queries.Count));

    /// <summary>The same queries over an evenly spaced sample of the points.</summary>
    public Workload OnSample(int count)
    {
        if (count >= Points.Count) return this;
        var sample = new PointSet($"{Points.Name}-{count}", Points.Metric, Points.Vectors.Sample(count));
        return BruteForce.Solve(sample, Queries, Depth, _ => true);
    }

    /// <summary>
    /// The share of one query's k nearest that were found. A row counts if it is as near as the k-th true neighbour, so
    /// that either side of a tie will do. Repeats count once, and a negative row is a missing hit.
    /// </summary>
    public double Recall(int query, ReadOnlySpan<int> rows, int k, double slack = 0)
    {
        const double Rounding = 1 + 1e-9;
        var wanted = Math.Min(k, Neighbours[query].Length);
        if (wanted == 0) return 1;
        var limit = Points.Distance(Queries[query], Neighbours[query][wanted - 1]) * Rounding + slack;
        var found = 0;
        for (var i = 0; i < Math.Min(k, rows.Length); i++)
            if (rows[i] >= 0 && !rows[..i].Contains(rows[i]) && Points.Distance(Queries[query], rows[i]) <= limit) found++;
        return Math.Min(1, (double)found / wanted);
    }

    /// <summary>Over all the queries, given k rows for each.</summary>
    public double MeanRecall(int[] rows, int k, double slack = 0) =>
        Math.Round(Enumerable.Range(0, Queries.Count).Average(query => Recall(query, rows.AsSpan(query * k, k), k, slack)), 10);

    private Workload Slice(int start, int count) => new(Points, Queries.Slice(start, count), Neighbours[start..(start + count)]);
}
