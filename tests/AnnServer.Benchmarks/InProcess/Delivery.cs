using AnnServer.Benchmarks.Contenders;
using AnnServer.Benchmarks.Data;
using AnnServer.Benchmarks.Machine;
using AnnServer.Lsh.Search;

namespace AnnServer.Benchmarks.InProcess;

/// <summary>What our index delivers for one request, and the work that it takes. Only exact ties are forgiven.</summary>
internal sealed record Delivery(int K, double Asked, double Recall, Work Work, double CpuRate)
{
    public static IReadOnlyList<double> Asks { get; } = [0.8, 0.9, 0.95, 0.99];

    public static Delivery Measure(LshIndex index, Workload workload, int k, double asked)
    {
        var rows = new int[workload.Queries.Count * k];
        Array.Fill(rows, -1);
        Work work = default;
        var cost = Cost.Of(() => work = index.Search(workload.Queries, k, Accuracy.Expected(asked), rows));
        return new Delivery(k, asked, workload.MeanRecall(rows, k), work, workload.Queries.Count / cost.CpuSeconds);
    }
}
