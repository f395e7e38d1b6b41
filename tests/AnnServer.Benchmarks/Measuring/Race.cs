using AnnServer.Benchmarks.Machine;
using MathNet.Numerics.Statistics;

namespace AnnServer.Benchmarks.Measuring;

/// <summary>Times contenders side by side on this thread.</summary>
internal static class Race
{
    /// <summary>The recalls at which contenders are compared.</summary>
    public static IReadOnlyList<double> Goals { get; } = [0.95, 0.99];

    /// <summary>
    /// Each round runs every setting of every contender once, in a new order, so that a drift in the machine's speed falls on
    /// all alike. A setting's rate is its median over the rounds.
    /// </summary>
    public static Curve[] Run(Entrant[] entrants, int k, int rounds)
    {
        var lanes = Array.ConvertAll(entrants, entrant =>
        {
            Progress.Note($"Sweeping {entrant.Contender.Name}");
            return new Sweep(entrant, k).Choose(Goals).ConvertAll(setting => new Lane(entrant, setting.Effort, setting.Recall));
        });

        var order = lanes.SelectMany(lane => lane).ToArray();
        var random = new Random(1);
        for (var round = 1; round <= rounds; round++)
        {
            Progress.Note($"Round {round} of {rounds}");
            random.Shuffle(order);
            foreach (var lane in order) lane.Run(k);
        }
        return [.. entrants.Zip(lanes, (entrant, own) =>
            new Curve(entrant.Contender.Name, [.. own.Select(lane => lane.Result())]))];
    }

    private sealed class Lane(Entrant entrant, double effort, double recall)
    {
        private readonly List<Cost> _passes = [];

        public void Run(int k) => _passes.Add(entrant.Pass(k, effort).Cost);

        public CurvePoint Result() => new(effort, recall, Rate(pass => pass.WallSeconds), Rate(pass => pass.CpuSeconds));

        private double Rate(Func<Cost, double> seconds) => entrant.Workload.Queries.Count / _passes.Select(seconds).Median();
    }
}
