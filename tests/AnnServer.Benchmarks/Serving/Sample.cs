namespace AnnServer.Benchmarks.Serving;

/// <summary>A stretch of searching, as its clients saw it.</summary>
/// <param name="Recall">Of the latest answer to each query. Only exact ties are forgiven.</param>
/// <param name="Rate">Queries for each second on the clock.</param>
/// <param name="CpuRate">Queries for each CPU-second of the server.</param>
/// <param name="Latency">Of whole requests.</param>
/// <param name="Entries">The mean for a query, as is <paramref name="Reranked"/>.</param>
internal sealed record Sample(
    double Seconds, double Recall, double Rate, double CpuRate, Latency Latency, double Entries, double Reranked)
{
    /// <summary>Runs each measurement in turn, round after round, and keeps each one's round of median rate.</summary>
    public static async Task<Sample[]> InterleaveAsync(int rounds, params Func<Task<Sample>>[] measurements)
    {
        var samples = Array.ConvertAll(measurements, _ => new List<Sample>());
        for (var round = 0; round < rounds; round++)
            foreach (var (measure, own) in measurements.Zip(samples)) own.Add(await measure());
        return Array.ConvertAll(samples, own => own.OrderBy(sample => sample.Rate).ElementAt((rounds - 1) / 2));
    }
}
