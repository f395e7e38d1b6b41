using System.Diagnostics;
using AnnServer.Benchmarks.Machine;

namespace AnnServer.Benchmarks.Serving.Sections;

/// <summary>Single queries and batches against an idle server, and its memory after them.</summary>
/// <param name="ReadySeconds">From its start until it answers with nothing pending; null without a restart.</param>
internal sealed record ServingState(string Name, double? ReadySeconds, Sample Singles, Sample Batches, Residency Memory)
{
    public static async Task<ServingState> MeasureAsync(ServedSet set, string name, double? readySeconds = null)
    {
        Progress.Note($"Searching: {name}");
        var singles = await set.Driver.SinglesAsync(set.Client);
        var batches = await set.Driver.BatchesAsync(set.Client);
        return new ServingState(name, readySeconds, singles, batches, set.Meter.Memory());
    }

    /// <summary>Stops the server cleanly, starts it again, and returns the seconds until it was ready.</summary>
    public static async Task<double> RestartAsync(ServedSet set, bool vectorsOnDisk)
    {
        Progress.Note("Restarting the server");
        if (await set.Server.StopAsync() is not 0 and var code)
            throw new BenchmarkException($"The server stopped with exit code {code}:\n{set.Server.Output}");
        set.Server.Environment["ANNSERVER_VECTORS_ON_DISK"] = vectorsOnDisk ? "true" : "false";
        var clock = Stopwatch.StartNew();
        await set.Server.StartAsync();
        await set.SettleAsync();
        return clock.Elapsed.TotalSeconds;
    }
}
