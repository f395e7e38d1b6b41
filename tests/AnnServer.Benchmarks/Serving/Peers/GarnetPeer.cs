using System.Runtime.InteropServices;
using AnnServer.Benchmarks.Contenders;
using AnnServer.Benchmarks.Data;
using AnnServer.Benchmarks.Machine;
using AnnServer.Lsh;
using StackExchange.Redis;

namespace AnnServer.Benchmarks.Serving.Peers;

/// <summary>A set as a Garnet vector set.</summary>
internal sealed class GarnetPeer(Experiment experiment, string program) : IPeerServer
{
    /// <summary>Garnet's M is the most links that a node has, which HNSW's bottom layer puts at twice its own M.</summary>
    private const int Degree = 2 * Graph.Connectivity;

    private const string Key = "benchmark";
    private const string Quantiser = "Q8";

    private readonly GarnetServer _server = new(program);
    private readonly PointSet _points = experiment.Workload.Points;

    // Garnet serves a connection on one thread, so each core gets one.
    private readonly IDatabase[] _connections = new IDatabase[Environment.ProcessorCount];

    public string Name => "Garnet";

    public int MostEffort => 8192;

    public string Output => _server.Process.Output;

    private ProcessMeter Meter => new(_server.Process.Id);

    public double CpuSeconds() => Meter.CpuSeconds();

    public Residency Memory() => Meter.Memory();

    public async Task<string> WaitUntilReadyAsync()
    {
        var version = await _server.WaitUntilReadyAsync();
        for (var i = 0; i < _connections.Length; i++) _connections[i] = await _server.ConnectAsync();
        return $"Garnet {version}: {Quantiser}, M = {Degree}";
    }

    public Task LoadAsync() => Task.WhenAll(_connections.Select(async (connection, i) =>
    {
        var metric = _points.Metric == Metric.Cosine ? "COSINE" : "L2";
        foreach (var rows in Enumerable.Range(0, _points.Count).Where(row => row % _connections.Length == i).Chunk(1000))
        {
            await Task.WhenAll(rows.Select(row => connection.ExecuteAsync(
                "VADD", Key, "FP32", Blob(_points.Vectors[row]), row,
                Quantiser, "EF", Graph.ConstructionEffort, "M", Degree, "XDISTANCE_METRIC", metric)));
        }
    }));

    public async Task<long> CountAsync() => (long)await _connections[0].ExecuteAsync("VCARD", Key);

    /// <summary>A batch is a pipeline of commands.</summary>
    public Task<Ask> ClientAsync(int effort) => Task.FromResult<Ask>((start, count) =>
        Task.WhenAll(Enumerable.Range(start, count).Select(async query => new Answer((int[])(await _connections[0].ExecuteAsync(
            "VSIM", Key, "FP32", Blob(experiment.Workload.Queries[query]), "COUNT", experiment.K, "EF", effort))!))));

    public ValueTask DisposeAsync() => _server.DisposeAsync();

    private static byte[] Blob(ReadOnlySpan<float> vector) => MemoryMarshal.AsBytes(vector).ToArray();
}
