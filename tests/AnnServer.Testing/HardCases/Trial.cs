namespace AnnServer.Testing.HardCases;

/// <summary>One query of a case, with its answer.</summary>
/// <param name="Query">The vector.</param>
/// <param name="Filter">The rows that pass, as bit (row % 64) of word (row / 64); null for all that are live.</param>
/// <param name="Radius">The distance of the k-th neighbour, with room for rounding.</param>
/// <param name="Accepted">The rows within the radius, ascending. Either side of a tie will do, so they can exceed k.</param>
/// <param name="Wanted">How many of those make a full answer.</param>
public sealed record Trial(float[] Query, ulong[]? Filter, double Radius, int[] Accepted, int Wanted)
{
    private const double Rounding = 1e-9;

    /// <summary>Queries that share one pass over the points.</summary>
    private const int Batch = 20;

    /// <summary>Solves those of the cases that the set has queries for, about this many for each.</summary>
    public static (HardCase Case, Trial[] Trials)[] Solve(HardSet set, Measure measure, IEnumerable<HardCase> cases, int queries)
    {
        var filters = new TopicFilters(set.Points);
        (HardCase Case, Trial[] Trials)[] solved =
        [
            .. from hard in cases
               where set.Queries.ContainsKey(hard.Sort)
               select (hard, new Trial[Math.Min(set.Queries[hard.Sort].Length, (int)Math.Ceiling(queries * hard.QueryShare))]),
        ];
        foreach (var sort in solved.GroupBy(one => one.Case.Sort))
        {
            Parallel.ForEach(Enumerable.Range(0, sort.Max(one => one.Trials.Length)).Chunk(Batch), numbers =>
            {
                var batch = Array.ConvertAll(numbers, number => set.Queries[sort.Key][number]);
                foreach (var (number, query, distances) in numbers.Zip(batch, AllDistances.Between(batch, set.Points, measure)))
                {
                    foreach (var (hard, trials) in sort.Where(one => number < one.Trials.Length))
                        trials[number] = Solve(hard, query.Vector, distances, filters.For(hard, query, distances, new(number)));
                }
            });
        }

        return solved;
    }

    /// <summary>The share of the true neighbours among these rows.</summary>
    public double Recall(IEnumerable<int> rows) =>
        Wanted == 0 ? 1 : Math.Min(1, (double)rows.Distinct().Count(row => Array.BinarySearch(Accepted, row) >= 0) / Wanted);

    private static Trial Solve(HardCase hard, float[] query, double[] distances, ulong[]? allowed)
    {
        // The queue's head is the furthest of the k nearest so far.
        var nearest = new PriorityQueue<double, double>();
        var limit = double.PositiveInfinity;
        for (var row = 0; row < distances.Length; row++)
        {
            if (distances[row] >= limit || !Passes(row)) continue;
            nearest.Enqueue(distances[row], -distances[row]);
            if (nearest.Count > hard.K) nearest.Dequeue();
            if (nearest.Count == hard.K) limit = nearest.Peek();
        }

        var radius = nearest.TryPeek(out var furthest, out _) ? furthest + Rounding * Math.Abs(furthest) : 0;
        List<int> accepted = [];
        for (var row = 0; row < distances.Length; row++)
            if (distances[row] <= radius && Passes(row)) accepted.Add(row);
        var filter = hard.Filter == FilterSort.None ? null : allowed;
        return new(query, filter, radius, [.. accepted], hard.IsWithin ? accepted.Count : nearest.Count);

        bool Passes(int row) => allowed is null || (allowed[row >> 6] >> row & 1) != 0;
    }
}
