using System.Globalization;
using AnnServer.Benchmarks.Machine;
using AnnServer.Testing;

namespace AnnServer.Benchmarks.Clustering;

/// <summary>One reading of a node's /metrics.</summary>
internal sealed class Metrics(string text)
{
    /// <summary>Over all the series of this name, of which there may be none.</summary>
    public double Sum(string name) => text.Split('\n')
        .Where(line => line.Split('{', ' ')[0] == name)
        .Sum(line => double.Parse(
            line[Math.Max(name.Length, line.LastIndexOf('}') + 1)..].Split(' ')[1], CultureInfo.InvariantCulture));
}

/// <summary>The processes that serve a collection. A lone server is one node with no NATS.</summary>
internal sealed class Fleet(IReadOnlyList<ServerProcess> nodes, IReadOnlyList<NatsServer> nats)
{
    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false });

    public IReadOnlyList<ServerProcess> Nodes => nodes;

    public int NatsServers => nats.Count;

    public long NatsResidentBytes => nats.Sum(server => new ProcessMeter(server.ProcessId).Memory().Bytes);

    public CpuTime CpuSoFar() => new(
        [.. nodes.Select(node => new ProcessMeter(node.ProcessId).CpuSeconds())],
        nats.Sum(server => new ProcessMeter(server.ProcessId).CpuSeconds()));

    public Task<Metrics[]> ScrapeAsync() =>
        Task.WhenAll(nodes.Select(async node => new Metrics(await Http.GetStringAsync(new Uri(node.HttpAddress, "metrics")))));
}
