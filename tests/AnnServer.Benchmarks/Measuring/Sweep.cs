using AnnServer.Benchmarks.Data;

namespace AnnServer.Benchmarks.Measuring;

/// <summary>
/// Finds the settings worth timing: a coarse climb that draws the curve, and the two adjacent settings on either side of each
/// recall at which contenders are compared, so that interpolation has almost nothing to guess. It also serves as the warm-up.
/// </summary>
internal sealed class Sweep(Entrant entrant, int k)
{
    private const int Stride = 4;
    private const double AmpleRecall = 0.997;
    private const double LeastGain = 0.001;
    private const double SlowPassSeconds = 1;
    private const double HopelessPassSeconds = 60;

    private readonly IReadOnlyList<double> _efforts = entrant.Contender.Efforts(k);
    private readonly Dictionary<int, (double Recall, double Seconds)> _tried = [];

    public List<(double Effort, double Recall)> Choose(IReadOnlyList<double> goals)
    {
        var climb = Climb(goals.Max());
        var steps = new SortedSet<int>(climb);
        foreach (var goal in goals)
        {
            var above = climb.FindIndex(step => Try(step).Recall >= goal);
            if (above > 0) steps.UnionWith(Bracket(climb[above - 1], climb[above], goal));
        }
        return [.. steps.Select(step => (_efforts[step], Try(step).Recall))];
    }

    private List<int> Climb(double goal)
    {
        List<int> steps = [];
        for (var step = 0; step < _efforts.Count; step += Stride)
        {
            steps.Add(step);
            var (recall, seconds) = Try(step);
            var hasLevelled = step >= 2 * Stride && recall - Try(step - 2 * Stride).Recall < LeastGain;
            if (recall >= AmpleRecall || seconds > HopelessPassSeconds) break;
            if (seconds > SlowPassSeconds && (recall >= goal || hasLevelled)) break;
        }
        return steps;
    }

    private int[] Bracket(int below, int above, double goal)
    {
        while (above - below > 1)
        {
            var middle = (below + above) / 2;
            if (Try(middle).Recall >= goal) above = middle;
            else below = middle;
        }
        return [below, above];
    }

    private (double Recall, double Seconds) Try(int step)
    {
        if (_tried.TryGetValue(step, out var known)) return known;
        var (rows, cost) = entrant.Pass(k, _efforts[step]);
        return _tried[step] = (entrant.Workload.MeanRecall(rows, k, Workload.AnnBenchmarksSlack), cost.CpuSeconds);
    }
}
