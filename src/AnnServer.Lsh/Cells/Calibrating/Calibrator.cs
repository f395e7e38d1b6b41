using AnnServer.Lsh.Cells.Searching;
using AnnServer.Lsh.Rows;

namespace AnnServer.Lsh.Cells.Calibrating;

/// <summary>Measures, on probes with known answers, the least effort that gives each recall for each k.</summary>
internal static class Calibrator
{
    /// <summary>A deep survey is slow, but its many hits say more, so only every few probes get one.</summary>
    private const int ShallowDepth = 100;
    private const int ProbesPerDeepSurvey = 8;
    private const int LeastDeepSurveys = 16;

    private const int PilotProbes = 48;

    /// <summary>
    /// Where clusters lie apart, a margin is needed and costs a cell or two. Where they merge, the reach serves all queries, and
    /// a few odd probes must not make every walk dear.
    /// </summary>
    private static readonly Budget FirstWalk = new(Times: 1.3, MoreCells: 2);
    private static readonly Budget SecondWalk = new(Times: 4, MoreCells: 32);

    private static readonly int[] Depths = [1, 3, 10, 30, ShallowDepth, 300, 1000];

    /// <summary>From a few probes, the mean number of entries that a walk scans for 10 hits at a recall of 0.95.</summary>
    public static double EstimateEntries(Zone zone, Probe[] usual, Workers workers)
    {
        const int K = 10;
        var level = (int)MathF.Round(Levels.Of(failure: 0.05));
        var probes = usual[..Math.Min(PilotProbes, usual.Length)];
        var reach = Examine(zone, probes, [new(K)], workers)[0].Needs()[level];
        var effort = new Effort(reach, Margin: 0, Levels.Deviations(level));

        var survey = new Survey(zone);
        var search = survey.Search;
        foreach (var probe in probes.Where(survey.TryLoad))
        {
            search.Pool.ResetForWalk(K, error: 0, likelyError: 0);
            search.TryWalk(zone, effort, ZoneScope.Everything, mostEntries: double.PositiveInfinity, probe.Excluded);
        }

        return (double)search.Reader.EntriesScanned / probes.Length;
    }

    public static EffortTable Calibrate(Zone zone, Probes probes, double entriesForTen, Workers workers)
    {
        var depths = Array.FindAll(Depths, k => k <= zone.Count / 16);
        var usual = Examine(zone, probes.Usual, Array.ConvertAll(depths, k => new Findings(k)), workers);
        var sorts = probes.Unusual().Select(MarginsFor).ToArray();
        var hidden = MarginsFor(probes.Hidden());
        var rows = usual.Select((findings, i) => Row(findings, [.. sorts.Select(sort => sort[i])], hidden[i]));
        return new([.. rows], entriesForTen);

        float[][] MarginsFor(Probe[] sort)
        {
            var findings = Array.ConvertAll(usual, known => new Findings(known.K, known.Needs()));
            return Array.ConvertAll(Examine(zone, sort, findings, workers), one => one.Needs());
        }
    }

    /// <summary>
    /// An unusual query need not show itself, so every walk has the margin that such probes needed. A filter against the query
    /// does show itself, so only the second walk has the margin for that.
    /// </summary>
    private static EffortRow Row(Findings usual, float[][] unusualMargins, float[] hiddenMargins)
    {
        var reaches = usual.Needs();
        var usualKth = usual.UsualKth;
        return new(usual.K, [.. Enumerable.Range(0, Levels.Count).Select(level =>
        {
            // The unusual probes are few, and only a guess at such queries, so the second walk aims one level higher.
            var higher = Math.Min(level + 1, Levels.Count - 1);
            var first = usual.Afforded(EffortAt(level, leastMargin: 0), FirstWalk);
            var second = usual.Afforded(EffortAt(higher, hiddenMargins[higher]), SecondWalk);
            return new WalkPlan(first, second, usualKth);
        })]);

        Effort EffortAt(int level, float leastMargin) =>
            new(reaches[level], Math.Max(leastMargin, unusualMargins.Max(sort => sort[level])), Levels.Deviations(level));
    }

    private static Findings[] Examine(Zone zone, Probe[] probes, Findings[] all, Workers workers)
    {
        var deepEvery = Math.Clamp(probes.Length / LeastDeepSurveys, 1, ProbesPerDeepSurvey);
        workers.Run(probes.Length, () =>
        {
            var survey = new Survey(zone);
            var replay = new Replay(survey);
            return i =>
            {
                if (!survey.TryLoad(probes[i])) return;
                var wanted = Array.FindAll(all, one => one.K <= ShallowDepth || i % deepEvery == 0);
                survey.Run(probes[i], wanted[^1].K);
                float[] cellKeys = [.. survey.CellKeys];
                Array.Sort(cellKeys);
                foreach (var findings in Enumerable.Reverse(wanted)) findings.Add(replay, cellKeys);
            };
        });
        return all;
    }
}
