using System.Diagnostics;
using AnnServer.Benchmarks.Machine;
using AnnServer.Benchmarks.Measuring;

namespace AnnServer.Benchmarks.Documents;

/// <summary>Measures a server's CPU time for several kinds of call, which take turns.</summary>
internal sealed class CallTimer(ProcessMeter server, int rounds, CancellationToken cancellation)
{
    /// <summary>The kernel counts CPU time in steps of 10 ms, so a turn must be far longer.</summary>
    private static readonly TimeSpan Turn = TimeSpan.FromSeconds(0.8);

    /// <summary>Returns the median for each kind.</summary>
    /// <param name="finish">Waits for the work that a turn has left behind, which then counts too.</param>
    public async Task<double[]> MicrosecondsAsync(Func<Task>[] calls, Func<Task>? finish = null)
    {
        var times = Array.ConvertAll(calls, _ => new List<double>());
        for (var round = 0; round <= rounds; round++)
        {
            var isWarmUp = round == 0;
            foreach (var (call, microseconds) in calls.Zip(times))
            {
                var count = 0;
                var cost = await server.CostOfAsync(async () =>
                {
                    for (var clock = Stopwatch.StartNew(); clock.Elapsed < (isWarmUp ? Turn / 2 : Turn); count++)
                    {
                        cancellation.ThrowIfCancellationRequested();
                        await call();
                    }
                    if (finish is not null) await finish();
                });
                if (!isWarmUp) microseconds.Add(1e6 * cost.CpuSeconds / count);
            }
        }
        return Array.ConvertAll(times, microseconds => Summary.Percentile(microseconds, 50));
    }
}
