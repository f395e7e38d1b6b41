using AnnServer.Benchmarks.Contenders;
using AnnServer.Benchmarks.InProcess;
using MathNet.Numerics.Statistics;

namespace AnnServer.Benchmarks.Serving.Sections;

/// <summary>Batches over gRPC, beside the queries for each CPU-second of the same index in this process.</summary>
/// <remarks>A query scans equally many entries in both if the server has planned and built as the benchmark did.</remarks>
internal sealed record Batching(double ServedCpuRate, double InProcessCpuRate, double ServedEntries, double InProcessEntries)
{
    private const double Seconds = 2;

    public static async Task<Batching> MeasureAsync(ServedSet set)
    {
        var queries = set.Experiment.Workload.Queries;
        var k = set.Experiment.K;
        using var index = new LshIndex(set.Points);
        Progress.Note("Batches, against the index in this process");
        SteadyLoad.WarmUp(index, queries, k);
        var served = await set.Driver.OnceAsync(set.Client);
        var work = index.Search(queries, k, Lsh.Search.Accuracy.Expected(SteadyLoad.Recall), new int[queries.Count * k]);

        List<double> remote = [];
        List<double> local = [];
        for (var round = 0; round < set.Experiment.Rounds; round++)
        {
            remote.Add((await set.Driver.ForAsync(Seconds, Driver.Batch, set.Client)).CpuRate);
            local.Add(SteadyLoad.Run(index, queries, k, threads: 1, Seconds).CpuRate);
        }
        return new Batching(remote.Median(), local.Median(), served.Entries, work.Entries);
    }
}
