using System.Diagnostics;
using AnnServer.Benchmarks.Contenders;
using AnnServer.Benchmarks.Data;
using AnnServer.Benchmarks.InProcess;
using AnnServer.Benchmarks.Machine;
using Npgsql;
using StackExchange.Redis;

namespace AnnServer.Benchmarks.Serving.Peers;

internal sealed record PeerResult(
    string Name, string SetUp, int Effort, Cost Load, Sample Singles, Sample Batches, Residency Memory);

/// <summary>The same load and queries against another product's server.</summary>
internal static class PeerRun
{
    /// <summary>Disposes the server.</summary>
    public static async Task<PeerResult> RunAsync(Experiment experiment, IPeerServer server, CancellationToken cancellation)
    {
        await using (server)
        {
            try
            {
                return await MeasureAsync(experiment, server).WaitAsync(cancellation);
            }
            catch (Exception error) when (error is RedisException or NpgsqlException)
            {
                throw new BenchmarkException($"{server.Name} failed: {error.Message}\n{server.Output}", error);
            }
        }
    }

    private static async Task<PeerResult> MeasureAsync(Experiment experiment, IPeerServer server)
    {
        var setUp = await server.WaitUntilReadyAsync();
        var load = await LoadAsync(server);
        var written = experiment.Workload.Points.Count;
        if (await server.CountAsync() is var held && held != written)
            throw new BenchmarkException($"{server.Name} holds {held} points of the {written} written.");

        Progress.Note($"Searching {server.Name}");
        var driver = new Driver(experiment.Workload, experiment.K, server.CpuSeconds);
        var effort = await LeastEffortAsync(server, driver, experiment.K);
        var client = await server.ClientAsync(effort);
        var singles = await driver.SinglesAsync(client);
        var batches = await driver.BatchesAsync(client);
        return new PeerResult(server.Name, setUp, effort, load, singles, batches, server.Memory());
    }

    private static async Task<Cost> LoadAsync(IPeerServer server)
    {
        Progress.Note($"Loading {server.Name}");
        var before = server.CpuSeconds();
        var clock = Stopwatch.StartNew();
        await server.LoadAsync();
        return new Cost(clock.Elapsed.TotalSeconds, server.CpuSeconds() - before);
    }

    /// <summary>A peer is tuned on the very queries that it is measured on, which can only favour it.</summary>
    private static async Task<int> LeastEffortAsync(IPeerServer server, Driver driver, int k)
    {
        var efforts = Graph.SearchEfforts(k).TakeWhile(ef => ef <= Math.Max(k, server.MostEffort)).ToArray();
        foreach (var effort in efforts)
            if ((await driver.OnceAsync(await server.ClientAsync(effort))).Recall >= SteadyLoad.Recall) return effort;
        return efforts[^1];
    }
}
