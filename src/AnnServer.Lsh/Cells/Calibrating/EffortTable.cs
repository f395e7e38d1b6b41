namespace AnnServer.Lsh.Cells.Calibrating;

/// <summary>What one calibrated k needs, at each of the <see cref="Levels"/>.</summary>
internal sealed record EffortRow(int K, WalkPlan[] Plans)
{
    public WalkPlan At(float level) =>
        WalkPlan.Lerp(Plans[(int)level], Plans[Math.Min((int)level + 1, Plans.Length - 1)], level - (int)level);
}

/// <summary>The effort that gives each recall in one zone, as its probes showed. It interpolates between their values.</summary>
/// <param name="rows">By ascending k.</param>
/// <param name="entriesForTen">The mean number of entries that a probe scanned for 10 hits at a recall of 0.95.</param>
internal sealed class EffortTable(EffortRow[] rows, double entriesForTen)
{
    /// <summary>The probes are too few to show smaller chances than the last level's, so such a search sweeps.</summary>
    public bool Covers(int k, double failure) => k <= 1.1 * rows[^1].K && failure >= Levels.Failure(Levels.Count - 1);

    /// <summary>A hopeful guess at the entries that a walk scans to reach the neighbour of this rank.</summary>
    public double TypicalEntries(double rank) => Math.Max(2 * rank, entriesForTen * Math.Sqrt(rank / 10) / 2);

    /// <param name="k">The hits wanted.</param>
    /// <param name="rank">The rank among all points that the k-th hit would have under a filter unrelated to the query.</param>
    /// <param name="failure">The share of the true neighbours that may be missed.</param>
    public WalkPlan For(int k, double rank, double failure)
    {
        var level = Levels.Of(failure);
        var plan = At(k, level);

        // Under a filter the hits are as few as k, but as far away as those of that rank. Whichever takes more effort decides.
        return rank < 1.1 * k ? plan : At(rank, level).AtLeast(plan);
    }

    private WalkPlan At(double k, float level)
    {
        var next = 0;
        while (next < rows.Length - 1 && rows[next].K < k) next++;
        var above = rows[next];
        if (k >= above.K || next == 0) return above.At(level);

        var below = rows[next - 1];
        var weight = (float)(Math.Log(k / below.K) / Math.Log((double)above.K / below.K));
        return WalkPlan.Lerp(below.At(level), above.At(level), weight);
    }
}
