using AnnServer.Benchmarks.Contenders;
using AnnServer.Benchmarks.InProcess;
using AnnServer.Benchmarks.Machine;
using AnnServer.Benchmarks.Reports;
using AnnServer.Benchmarks.Serving.Sections;
using static AnnServer.Benchmarks.Reports.Markdown;

namespace AnnServer.Benchmarks.Serving;

internal static class ServerReport
{
    public static Markdown Of(ServerResult result)
    {
        var subject = $"{result.Set.Describe()} k = {result.K}, and a recall of {SteadyLoad.Recall} is asked. " +
            $"Clients share the server's cores.{(result.HasMetadata ? " Each point carries one integer of metadata." : "")}";
        var report = new Markdown($"{result.Set.Name}, over gRPC", subject, result.Provenance);
        AddLoad(report, result);
        AddStates(report, result);
        if (result.Batching is { } batching) AddBatching(report, batching);
        if (result.Clients.Count > 0) AddClients(report, result.Clients);
        if (result.Filters.Length > 0) AddFilters(report, result.Filters);
        if (result.Near is { } near) AddNear(report, near);
        if (result.Writes.Count > 0) AddWrites(report, result.Writes);
        return report;
    }

    private static void AddLoad(Markdown report, ServerResult result)
    {
        report.Section("Durable load", "From the first write. CPU time is the server's.");
        List<(string Name, Cost Cost)> rows =
            [("Until all is acknowledged", result.Load.Acknowledged), ("Until nothing is pending", result.Load.Indexed)];
        rows.AddRange(result.Peers.Select(peer => (peer.Name, peer.Load)));
        report.Table(rows,
            ("Load", row => row.Name),
            ("Wall time", row => $"{row.Cost.WallSeconds:N1} s"),
            ("CPU time", row => $"{row.Cost.CpuSeconds:N1} s"),
            ("Points/s", row => $"{result.Set.Points / row.Cost.WallSeconds:N0}"),
            ("Points/CPU-s", row => $"{result.Set.Points / row.Cost.CpuSeconds:N0}"));
    }

    private static void AddStates(Markdown report, ServerResult result)
    {
        report.Section("One client",
            $"Latency is of single queries, and a batch is {Driver.Batch}. Memory is the whole process's.");
        List<ServingState> states = [.. result.States];
        states.AddRange(result.Peers.Select(peer => new ServingState(peer.Name, null, peer.Singles, peer.Batches, peer.Memory)));
        report.Table(states,
            ("Server", state => state.Name),
            ("Ready in", state => state.ReadySeconds is { } seconds ? $"{seconds:N1} s" : ""),
            ("Recall", state => $"{state.Singles.Recall:F4}"),
            ("Re-ranked", state => state.Singles.Reranked > 0 ? Percent(state.Singles.Reranked / result.Set.Points, 3) : ""),
            ("p50", state => Milliseconds(state.Singles.Latency.P50Milliseconds)),
            ("p99", state => Milliseconds(state.Singles.Latency.P99Milliseconds)),
            ("Singles/s", state => $"{state.Singles.Rate:N0}"),
            ("Batched/s", state => $"{state.Batches.Rate:N0}"),
            ("Resident", state => Megabytes(state.Memory.Bytes)),
            ("Peak", state => Megabytes(state.Memory.PeakBytes)));
        foreach (var peer in result.Peers)
        {
            report.Paragraph($"{peer.SetUp}, built with ef = {Graph.ConstructionEffort} and searched with ef = {peer.Effort}; " +
                "it commits its log before it acknowledges.");
        }
    }

    private static void AddBatching(Markdown report, Batching batching)
    {
        report.Section("The cost of the server", $"Queries for each CPU-second, in batches of {Driver.Batch}.");
        report.Table([batching],
            ("Over gRPC", row => $"{row.ServedCpuRate:N0}"),
            ("In process", row => $"{row.InProcessCpuRate:N0}"),
            ("Share", row => Percent(row.ServedCpuRate / row.InProcessCpuRate)),
            ("Entries a query, over gRPC", row => $"{row.ServedEntries:N0}"),
            ("Entries, in process", row => $"{row.InProcessEntries:N0}"));
    }

    private static void AddClients(Markdown report, List<Concurrency> clients)
    {
        report.Section("Two clients", "Queries a second.");
        report.Table(clients,
            ("Batch", row => $"{row.Batch}"),
            ("One client", row => $"{row.OneClient.Rate:N0}"),
            ("Two clients", row => $"{row.TwoClients.Rate:N0}"),
            ("Ratio", row => $"{row.TwoClients.Rate / row.OneClient.Rate:F2}"));
    }

    private static void AddFilters(Markdown report, Filtering[] filters)
    {
        report.Section("Filters", "Single queries, beside exact searches with the same filter. Recall is against brute force.");
        report.Table(filters,
            ("Passes", row => Percent(row.Share, 1)),
            ("Points", row => $"{row.Matches:N0}"),
            ("Recall", row => $"{row.Recall:F4}"),
            ("Hits outside it", row => $"{row.Strays}"),
            ("Queries/s", row => $"{row.Approximate.Rate:N0}"),
            ("Exact/s", row => $"{row.Exact.Rate:N0}"),
            ("Ratio", row => $"{row.Approximate.Rate / row.Exact.Rate:F2}"),
            ("Exact's recall", row => $"{row.Exact.Recall:F4}"));
    }

    private static void AddNear(Markdown report, NearSearch near)
    {
        var (radius, approximation, failure) = near.Settings;
        report.Section("FindNear",
            $"R = {radius}, c = {approximation}, failure probability {failure}. The client checks every distance.");
        report.Table([near],
            ("Queries with a point within R", row => $"{row.Owed:N0}"),
            ("Answered", row => row.Owed > 0 ? Percent((double)row.Answered / row.Owed, 1) : ""),
            ("Hits beyond cR", row => $"{row.TooFar}"),
            ("Largest error in a distance", row => $"{row.LargestError:G2}"),
            ("p50", row => Milliseconds(row.Latency.P50Milliseconds)),
            ("p99", row => Milliseconds(row.Latency.P99Milliseconds)));
    }

    private static void AddWrites(Markdown report, List<Interference> writes)
    {
        report.Section("Searches during writes",
            "One client searches with one request in flight. The server answers a request on one thread, so this rate is a " +
            "rate for one core; \"of idle\" divides it by the same client's just before the writes. A second client rewrites " +
            $"the points as fast as it can for {Interference.WritingSeconds} s, and the server then settles until nothing is " +
            "pending. The longest request bounds any stall. Both figures include time spent waiting for a core.");
        var phases = writes.SelectMany(run => new (Interference Run, string Name, Sample Sample)[]
        {
            (run, "Idle", run.Idle),
            (run, $"Writing {run.PointsPerSecond:N0} points/s", run.Writing),
            (run, "Settling", run.Settling),
        });
        report.Table(phases,
            ("Phase", row => row.Name),
            ("Batch", row => $"{row.Run.Batch}"),
            ("Lasted", row => $"{row.Sample.Seconds:N1} s"),
            ("Queries/s", row => $"{row.Sample.Rate:N0}"),
            ("Of idle", row => Percent(row.Sample.Rate / row.Run.Idle.Rate)),
            ("Recall", row => $"{row.Sample.Recall:F4}"),
            ("Entries", row => $"{row.Sample.Entries:N0}"),
            ("p99", row => Milliseconds(row.Sample.Latency.P99Milliseconds)),
            ("Longest", row => Milliseconds(row.Sample.Latency.LongestMilliseconds)));
    }

    private static string Milliseconds(double value) => $"{value:N2} ms";
}
