using AnnServer.Benchmarks.Data;
using AnnServer.V1;

namespace AnnServer.Benchmarks.Serving.Sections;

/// <summary>Searches under one filter, beside exact searches under the same.</summary>
/// <param name="Strays">Hits that do not pass the filter.</param>
internal sealed record Filtering(double Share, int Matches, double Recall, int Strays, Sample Approximate, Sample Exact)
{
    private const double Seconds = 1;

    public static async Task<Filtering[]> MeasureAsync(ServedSet set) =>
        [await MeasureAsync(set, 0.5), await MeasureAsync(set, 0.05), await MeasureAsync(set, 0.001)];

    private static async Task<Filtering> MeasureAsync(ServedSet set, double share)
    {
        Progress.Note($"A filter that passes {share} of the points");
        var limit = (int)Math.Round(share * ServedSet.Slots);
        bool Passes(int row) => ServedSet.SlotOf(row) < limit;

        var workload = set.Experiment.Workload;
        var k = set.Experiment.K;
        var driver = new Driver(BruteForce.Solve(set.Points, workload.Queries, k, Passes), k, set.Meter.CpuSeconds);
        var filter = new Filter { Between = new Between { Key = ServedSet.SlotKey, Lt = new Value { Integer = limit } } };
        var approximate = set.ClientOn(set.Server.Connection, ServedSet.DefaultAccuracy, filter);
        var exact = set.ClientOn(set.Server.Connection, new Accuracy { GuaranteedRecall = 1 }, filter);

        var strays = 0;
        var checkedPass = await driver.OnceAsync(async (start, count) =>
        {
            var answers = await approximate(start, count);
            strays += answers.Sum(answer => answer.Rows.Count(row => !Passes(row)));
            return answers;
        });
        await exact(0, 1);
        var samples = await Sample.InterleaveAsync(set.Experiment.Rounds,
            () => driver.ForAsync(Seconds, batch: 1, approximate),
            () => driver.ForAsync(Seconds, batch: 1, exact));
        var matches = Enumerable.Range(0, set.Points.Count).Count(Passes);
        return new Filtering(share, matches, checkedPass.Recall, strays, samples[0], samples[1]);
    }
}
