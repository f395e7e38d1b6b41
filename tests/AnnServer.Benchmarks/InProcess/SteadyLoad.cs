using System.Diagnostics;
using AnnServer.Benchmarks.Contenders;
using AnnServer.Benchmarks.Data;
using AnnServer.Benchmarks.Machine;

namespace AnnServer.Benchmarks.InProcess;

/// <summary>Queries a second on the clock, and for each CPU-second of whoever answers them.</summary>
internal readonly record struct Throughput(double Rate, double CpuRate);

/// <summary>Keeps our index busy for a time, at the default recall.</summary>
internal static class SteadyLoad
{
    public const double Recall = 0.95;

    private const int Step = 10;

    /// <summary>The threads start far apart in the queries, so that none gains from a cache that another filled.</summary>
    public static Throughput Run(LshIndex index, Matrix queries, int k, int threads, double seconds)
    {
        long answered = 0;
        var clock = Stopwatch.StartNew();
        var cost = Cost.Of(() => Task.WaitAll(Enumerable.Range(0, threads).Select(thread => Task.Factory.StartNew(
            () => Interlocked.Add(ref answered, Loop(thread * queries.Count / threads)), TaskCreationOptions.LongRunning))));
        return new Throughput(answered / cost.WallSeconds, answered / cost.CpuSeconds);

        long Loop(int next)
        {
            var rows = new int[Step * k];
            long count = 0;
            while (clock.Elapsed.TotalSeconds < seconds || count == 0)
            {
                var batch = queries.Slice(next, Math.Min(Step, queries.Count - next));
                index.Search(batch, k, Recall, rows);
                count += batch.Count;
                next = (next + batch.Count) % queries.Count;
            }
            return count;
        }
    }

    /// <summary>Runs until the runtime has had time to optimise the search.</summary>
    public static void WarmUp(LshIndex index, Matrix queries, int k) => Run(index, queries, k, threads: 1, seconds: 2);
}
