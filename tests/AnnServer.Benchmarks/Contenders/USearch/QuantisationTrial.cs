using AnnServer.Benchmarks.Data;
using AnnServer.Benchmarks.Measuring;

namespace AnnServer.Benchmarks.Contenders.USearch;

/// <summary>Races USearch's quantisations on a sample, to choose the ones worth a full build.</summary>
internal sealed record QuantisationTrial(Quantisation[] Chosen, QuantisationTrial.Score[] Scores)
{
    private const int SamplePoints = 10_000;
    private const int SampleQueries = 300;
    private const int Rounds = 5;

    public static QuantisationTrial Run(Workload tuning)
    {
        Progress.Note("Trying USearch's quantisations on a sample");
        var sample = tuning.FirstQueries(SampleQueries).OnSample(SamplePoints);
        var coder = new ByteCoder(tuning.Points);
        var kinds = Quantisation.Candidates(sample.Points.Metric);
        var graphs = Array.ConvertAll(kinds, kind => new USearchGraph(sample.Points, kind, coder));
        try
        {
            foreach (var graph in graphs) graph.Build(sample.Points.Vectors);
            var curves = Race.Run([.. graphs.Select(graph => new Entrant(graph, sample))], Math.Min(10, sample.Depth), Rounds);

            // By CPU time, because indexes are often prepared beside other work.
            Score[] scores = [.. kinds.Zip(curves, (kind, curve) => new Score(kind, CpuRate(curve, 0.95), CpuRate(curve, 0.99)))];
            var fastest = scores.MaxBy(score => score.CpuRateAt95)!.Kind;
            if (!fastest.HasOneByte() || coder.IsLossless) return new QuantisationTrial([fastest], scores);

            // Rounding to bytes caps the recall, and lower on the whole set than on a sample, so the best float runs as well.
            var finest = scores.Where(score => !score.Kind.HasOneByte()).MaxBy(score => score.CpuRateAt99)!.Kind;
            return new QuantisationTrial([fastest, finest], scores);
        }
        finally
        {
            foreach (var graph in graphs) graph.Dispose();
        }
    }

    private static double CpuRate(Curve curve, double recall) => curve.ByCpuTime().RateAt(recall)?.Rate ?? 0;

    /// <summary>Queries for each CPU-second; 0 where the recall was not reached.</summary>
    internal sealed record Score(Quantisation Kind, double CpuRateAt95, double CpuRateAt99);
}
