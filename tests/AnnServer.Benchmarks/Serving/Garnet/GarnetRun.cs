using System.Runtime.InteropServices;
using AnnServer.Benchmarks.Contenders;
using AnnServer.Benchmarks.Data;
using AnnServer.Benchmarks.InProcess;
using AnnServer.Benchmarks.Machine;
using AnnServer.Lsh;
using StackExchange.Redis;

namespace AnnServer.Benchmarks.Serving.Garnet;

internal sealed record GarnetResult(string Version, int Effort, Cost Load, Sample Singles, Sample Batches, Residency Memory);

/// <summary>The same load and queries against a Garnet vector set.</summary>
internal sealed class GarnetRun(Experiment experiment, GarnetServer server)
{
    /// <summary>Garnet's M is the most links that a node has, which HNSW's bottom layer puts at twice its own M.</summary>
    public const int Degree = 2 * Graph.Connectivity;

    public const string Quantiser = "Q8";

    private const string Key = "benchmark";
    private const int MostEffort = 8192;

    private readonly ProcessMeter _meter = new(server.Process.Id);
    private readonly PointSet _points = experiment.Workload.Points;

    public static async Task<GarnetResult> RunAsync(Experiment experiment, string program, CancellationToken cancellation)
    {
        await using var server = new GarnetServer(program);
        try
        {
            return await new GarnetRun(experiment, server).MeasureAsync().WaitAsync(cancellation);
        }
        catch (RedisException error)
        {
            throw new BenchmarkException($"Garnet failed: {error.Message}\n{server.Process.Output}", error);
        }
    }

    private async Task<GarnetResult> MeasureAsync()
    {
        var version = await server.WaitUntilReadyAsync();
        var load = await LoadAsync();
        var connection = await server.ConnectAsync();
        if ((long)await connection.ExecuteAsync("VCARD", Key) is var held && held != _points.Count)
            throw new BenchmarkException($"Garnet holds {held} points of the {_points.Count} written.");

        Progress.Note("Searching Garnet");
        var driver = new Driver(experiment.Workload, experiment.K, _meter);
        var effort = await LeastEffortAsync(driver, connection);
        var singles = await driver.SinglesAsync(Client(connection, effort));
        var batches = await driver.BatchesAsync(Client(connection, effort));
        return new GarnetResult(version, effort, load, singles, batches, _meter.Memory());
    }

    /// <summary>Garnet serves a connection on one thread, so each core gets a pipelined connection.</summary>
    private async Task<Cost> LoadAsync()
    {
        Progress.Note("Loading Garnet");
        var connections = new IDatabase[Environment.ProcessorCount];
        for (var i = 0; i < connections.Length; i++) connections[i] = await server.ConnectAsync();
        var metric = _points.Metric == Metric.Cosine ? "COSINE" : "L2";

        return await _meter.CostOfAsync(() => Task.WhenAll(connections.Select(async (connection, i) =>
        {
            foreach (var rows in Enumerable.Range(0, _points.Count).Where(row => row % connections.Length == i).Chunk(1000))
            {
                await Task.WhenAll(rows.Select(row => connection.ExecuteAsync(
                    "VADD", Key, "FP32", Blob(_points.Vectors[row]), row,
                    Quantiser, "EF", Graph.ConstructionEffort, "M", Degree, "XDISTANCE_METRIC", metric)));
            }
        })));
    }

    /// <summary>Garnet is tuned on the very queries that it is measured on, which can only favour it.</summary>
    private async Task<int> LeastEffortAsync(Driver driver, IDatabase connection)
    {
        var efforts = Graph.SearchEfforts(experiment.K).TakeWhile(ef => ef <= Math.Max(experiment.K, MostEffort)).ToArray();
        foreach (var effort in efforts)
            if ((await driver.OnceAsync(Client(connection, effort))).Recall >= SteadyLoad.Recall) return effort;
        return efforts[^1];
    }

    /// <summary>A batch is a pipeline of commands.</summary>
    private Ask Client(IDatabase connection, int effort) => (start, count) =>
        Task.WhenAll(Enumerable.Range(start, count).Select(async query => new Answer((int[])(await connection.ExecuteAsync(
            "VSIM", Key, "FP32", Blob(experiment.Workload.Queries[query]), "COUNT", experiment.K, "EF", effort))!)));

    private static byte[] Blob(ReadOnlySpan<float> vector) => MemoryMarshal.AsBytes(vector).ToArray();
}
