using AnnServer.Lsh.Cells.Searching;
using AnnServer.Lsh.Hashing;

namespace AnnServer.Lsh.Cells.Calibrating;

/// <summary>What one calibrated k needs. The reaches are for each of <see cref="EffortTable.Failures"/>.</summary>
internal sealed record EffortRow(int K, float UsualKth, float[] Reaches, float[] UnusualReaches);

/// <summary>The effort that gives each recall in one zone, as its probes showed. Between the calibrated values it interpolates.</summary>
/// <param name="rows">By ascending k.</param>
/// <param name="entriesForTen">The mean number of entries that a probe scanned for 10 hits at a recall of 0.95.</param>
internal sealed class EffortTable(EffortRow[] rows, double entriesForTen)
{
    /// <summary>The probes are too few to show smaller chances than this, so such a search sweeps.</summary>
    private const double LeastFailure = 4e-4;

    private static readonly double SketchTail = Tune.Get("tail", 2);

    /// <summary>The calibrated shares of missed neighbours. Each is half the last.</summary>
    public static readonly double[] Failures = [.. Enumerable.Range(0, 11).Select(level => Math.ScaleB(0.4, -level))];

    private static readonly float[] Deviations = Array.ConvertAll(Failures, failure => (float)Gaussian.Exceeded(Math.Min(0.4, SketchTail * failure)));

    public EffortRow[] Rows => rows;

    /// <summary>Only the hits near the k-th are at risk from a sketch, so its tail may be more than the misses allowed.</summary>
    public static float DeviationsAt(int level) => Deviations[level];

    public bool Covers(int k, double failure) => k <= 1.1 * rows[^1].K && failure >= LeastFailure;

    /// <summary>A hopeful guess at the entries that a walk scans to reach the neighbour of this rank.</summary>
    public double TypicalEntries(double rank) => Math.Max(2 * rank, entriesForTen * Math.Sqrt(rank / 10) / 2);

    /// <param name="k">The hits wanted.</param>
    /// <param name="rank">The rank among all points that the k-th hit would have under a filter unrelated to the query.</param>
    /// <param name="failure">The share of the true neighbours that may be missed.</param>
    public Effort For(int k, double rank, double failure)
    {
        var level = (float)Math.Clamp(Math.Log2(Failures[0] / failure), 0, Failures.Length - 1);
        var effort = At(k, level);
        if (rank < 1.1 * k) return effort;

        // The hits are as few as k, but as far away as those of that rank. Whichever takes more effort decides.
        var far = At(rank, level);
        return far with { Reach = Math.Max(effort.Reach, far.Reach), UnusualReach = Math.Max(effort.UnusualReach, far.UnusualReach) };
    }

    private static float Interpolate(float[] values, float place) =>
        float.Lerp(values[(int)place], values[Math.Min((int)place + 1, values.Length - 1)], place - (int)place);

    private Effort At(double k, float level)
    {
        var next = 0;
        while (next < rows.Length - 1 && rows[next].K < k) next++;
        var above = rows[next];
        var below = rows[k >= above.K || next == 0 ? next : next - 1];
        var weight = below.K == above.K ? 0 : (float)(Math.Log(k / below.K) / Math.Log((double)above.K / below.K));
        return new(
            float.Lerp(Interpolate(below.Reaches, level), Interpolate(above.Reaches, level), weight),
            float.Lerp(below.UsualKth, above.UsualKth, weight),
            float.Lerp(Interpolate(below.UnusualReaches, level), Interpolate(above.UnusualReaches, level), weight),
            Interpolate(Deviations, level));
    }
}
