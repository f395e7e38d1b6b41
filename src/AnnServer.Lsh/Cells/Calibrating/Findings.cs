using AnnServer.Lsh.Cells.Searching;

namespace AnnServer.Lsh.Cells.Calibrating;

/// <summary>The cells that a walk may read with a margin: so many times those that it reads without, and so many more.</summary>
internal readonly record struct Budget(double Times, double MoreCells);

/// <summary>What the probes of one sort showed for one k. Probes may be added from any thread, in any order.</summary>
/// <param name="k">The hits that they looked for.</param>
/// <param name="reaches">For unusual probes, the reach that the usual ones needed at each level.</param>
internal sealed class Findings(int k, float[]? reaches = null)
{
    /// <summary>The share of the usual probes whose hits count as near enough to be usual.</summary>
    private const double UsualShare = 0.99;

    private readonly RecallCurve[] _curves = [.. Enumerable.Range(0, Levels.Count).Select(_ => new RecallCurve(k))];
    private readonly List<(WalkState End, float[] CellKeys)> _walks = [];

    public int K => k;

    public float UsualKth => _walks.Select(walk => walk.End.Kth).Order().ElementAtOrDefault((int)(UsualShare * _walks.Count));

    /// <summary>Adds the probe that was last surveyed. This leaves only the sightings that a smaller k could need.</summary>
    /// <param name="replay">Of that survey.</param>
    /// <param name="cellKeys">Of the cells that it read, ascending.</param>
    public void Add(Replay replay, float[] cellKeys)
    {
        var end = replay.Narrow(k);
        lock (_walks) _walks.Add((end, cellKeys));
        Span<float> needs = stackalloc float[k];
        for (var level = 0; level < Levels.Count; level++)
            _curves[level].Add(needs[..replay.FindNeeds(level, reaches?[level], needs)]);
    }

    /// <summary>For each level, the least reach for usual probes, or the least margin for others. They never fall.</summary>
    public float[] Needs()
    {
        var needs = new float[Levels.Count];
        var least = 0f;
        for (var level = 0; level < needs.Length; level++)
        {
            // Where the sketches alone lost too many, the best guess is a little more than the level before needed.
            least = Math.Max(least, _curves[level].LeastNeed(1 - Levels.Failure(level)) ?? least + 0.05f);
            needs[level] = least;
        }

        return needs;
    }

    /// <summary>Lowers the effort's margin, if need be, until these probes can afford it.</summary>
    public Effort Afforded(Effort effort, Budget budget)
    {
        const int Halvings = 6;
        var allowed = budget.Times * CellsRead(effort with { Margin = 0 }) + budget.MoreCells * _walks.Count;
        if (CellsRead(effort) <= allowed) return effort;

        var margin = 0f;
        for (var step = effort.Margin / 2; step > effort.Margin / (1 << Halvings); step /= 2)
            if (CellsRead(effort with { Margin = margin + step }) <= allowed) margin += step;
        return effort with { Margin = margin };
    }

    private long CellsRead(Effort effort)
    {
        long total = 0;
        foreach (var (end, cellKeys) in _walks)
        {
            var place = cellKeys.AsSpan().BinarySearch(effort.Limit(end));
            total += Math.Max(1, place < 0 ? ~place : place);
        }

        return total;
    }
}
