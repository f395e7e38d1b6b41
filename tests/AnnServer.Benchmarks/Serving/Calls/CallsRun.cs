using System.Diagnostics;
using AnnServer.Benchmarks.Data;
using AnnServer.Benchmarks.Machine;
using AnnServer.Benchmarks.Measuring;
using AnnServer.Testing;

namespace AnnServer.Benchmarks.Serving.Calls;

/// <summary>Each server's CPU time for a query, in each round.</summary>
internal sealed record CallCost(int Batch, List<double> OurMicroseconds, List<double> BareMicroseconds)
{
    public double Ratio => Summary.Percentile(OurMicroseconds.Zip(BareMicroseconds, (ours, bare) => ours / bare), 50);
}

/// <summary>The <c>calls</c> mode: a collection so small that the call is nearly all the cost, beside a bare service.</summary>
internal static class CallsRun
{
    public const int Points = 12;
    public const int K = 10;

    /// <summary>The command that runs <see cref="BareService"/>.</summary>
    public const string BareCommand = "bare-service";

    private const int WarmUpRounds = 2;
    private const double StretchSeconds = 3;

    public static async Task<CallCost[]> RunAsync(Experiment experiment, CancellationToken cancellation)
    {
        await using var server = await ServerProcess.StartNewAsync();
        var set = new ServedSet(server, experiment, hasSlots: false);
        await set.CreateAsync();
        await set.UpsertAsync(server.Connection, 0);
        await set.SettleAsync();

        await using var bare = new ChildProcess(BareStart());
        using var connection = new ServerConnection(new Uri((await bare.WaitForOutputAsync(@"gRPC on (\S+)\n")).Groups[1].Value));
        var bareClient = set.ClientOn(connection, ServedSet.DefaultAccuracy, filter: null);
        var turns = new Turns(set.Queries.Count, (set.Client, set.Meter), (bareClient, new ProcessMeter(bare.Id)));

        CallCost[] costs = [new(1, [], []), new(Driver.Batch, [], [])];
        for (var round = 1 - WarmUpRounds; round <= experiment.Rounds; round++)
        {
            Progress.Note(round < 1 ? "Warming up" : $"Round {round} of {experiment.Rounds}");
            foreach (var cost in costs)
            {
                var times = await turns.TakeAsync(cost.Batch, StretchSeconds, cancellation);
                if (round < 1) continue;
                cost.OurMicroseconds.Add(times[0]);
                cost.BareMicroseconds.Add(times[1]);
            }
        }
        return costs;
    }

    /// <summary>This program, under annserver's runtime settings and environment.</summary>
    private static ProcessStartInfo BareStart()
    {
        var start = ChildProcess.AnnServer();
        var settings = Path.ChangeExtension(start.ArgumentList[0], "runtimeconfig.json");
        start.ArgumentList.Clear();
        foreach (var word in (string[])["exec", "--runtimeconfig", settings, typeof(CallsRun).Assembly.Location, BareCommand])
            start.ArgumentList.Add(word);
        return start;
    }
}
