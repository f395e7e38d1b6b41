using AnnServer.Benchmarks.Contenders;
using AnnServer.Benchmarks.Data;
using AnnServer.Benchmarks.Machine;

namespace AnnServer.Benchmarks.Measuring;

/// <summary>A contender and the queries that it is to answer.</summary>
internal sealed record Entrant(IContender Contender, Workload Workload)
{
    /// <summary>Answers every query once.</summary>
    public (int[] Rows, Cost Cost) Pass(int k, double effort)
    {
        var rows = new int[Workload.Queries.Count * k];
        Array.Fill(rows, -1);
        return (rows, Cost.Of(() => Contender.Search(Workload.Queries, k, effort, rows)));
    }
}
