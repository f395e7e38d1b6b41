using System.Diagnostics;
using AnnServer.Benchmarks.Machine;

namespace AnnServer.Benchmarks.Serving;

/// <summary>Compares servers' CPU time, by sending each the same queries in turn.</summary>
/// <param name="available">The queries that the clients know.</param>
internal sealed class Turns(int available, params (Ask Client, ProcessMeter Meter)[] servers)
{
    /// <summary>Short enough that all the servers meet the same noise.</summary>
    private const int QueriesInTurn = 200;

    /// <summary>Returns each server's microseconds for a query. What it does between its turns counts too.</summary>
    public async Task<double[]> TakeAsync(int batch, double seconds, CancellationToken cancellation)
    {
        var clients = Array.ConvertAll(servers, server => server.Client);
        var before = Array.ConvertAll(servers, server => server.Meter.CpuSeconds());
        var asked = 0;
        for (var clock = Stopwatch.StartNew(); clock.Elapsed.TotalSeconds < seconds; Array.Reverse(clients))
        {
            cancellation.ThrowIfCancellationRequested();
            var start = asked % available;
            var end = Math.Min(start + QueriesInTurn, available);
            foreach (var client in clients)
                for (var next = start; next < end; next += batch) await client(next, Math.Min(batch, end - next));
            asked += end - start;
        }
        return [.. servers.Zip(before, (server, earlier) => 1e6 * (server.Meter.CpuSeconds() - earlier) / asked)];
    }
}
