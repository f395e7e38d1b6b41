using AnnServer.Benchmarks.Measuring;

namespace AnnServer.Benchmarks.Serving;

internal sealed record Latency(double P50Milliseconds, double P99Milliseconds, double LongestMilliseconds)
{
    public static Latency Of(IReadOnlyCollection<double> milliseconds) =>
        new(Summary.Percentile(milliseconds, 50), Summary.Percentile(milliseconds, 99), milliseconds.Max());
}
