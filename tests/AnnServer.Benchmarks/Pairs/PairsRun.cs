using System.Collections.Concurrent;
using System.Globalization;
using AnnServer.Benchmarks.Contenders;
using AnnServer.Benchmarks.Machine;
using AnnServer.Benchmarks.Reports;
using AnnServer.Testing;
using AnnServer.V1;
using Grpc.Core;

namespace AnnServer.Benchmarks.Pairs;

/// <param name="FalsePairs">Repeats count too.</param>
internal sealed record PairsResult(
    string Set, int Points, double Radius, int TruePairs, int FoundPairs, int FalsePairs, Cost Join, Cost AllPairs);

/// <summary>The <c>pairs</c> mode: FindPairs in a real server, on default settings, against comparing all pairs.</summary>
internal static class PairsRun
{
    private const string Collection = "pairs";
    private const int RowsPerTask = 16;

    public static async Task<PairsResult> MeasureAsync(PairSet set, double radius, CancellationToken cancellation)
    {
        var (found, join) = await JoinAsync(set, radius, cancellation);
        Progress.Note($"The join took {join.CpuSeconds:F1} s of CPU. Comparing all pairs");
        var truth = new ConcurrentBag<(int, int)>();
        var options =
            new ParallelOptions { CancellationToken = cancellation, MaxDegreeOfParallelism = Environment.ProcessorCount };
        var allPairs = Cost.Of(() => Parallel.ForEach(Partitioner.Create(0, set.Count, RowsPerTask), options, range =>
        {
            foreach (var pair in set.CompareAll(range.Item1, range.Item2, radius)) truth.Add(pair);
        }));
        var right = found.Intersect(truth).Count();
        return new(set.Name, set.Count, radius, truth.Count, right, found.Count - right, join, allPairs);
    }

    public static Markdown Report(PairsResult result)
    {
        var report = new Markdown("Pairs", "FindPairs within one collection, at the default recall of 0.95.", Provenance.Now());
        report.Table([result],
            ("Set", one => Markdown.Plain(one.Set)),
            ("Points", one => $"{one.Points:N0}"),
            ("Radius", one => $"{one.Radius}"),
            ("True pairs", one => $"{one.TruePairs:N0}"),
            ("Found", one => Markdown.Percent((double)one.FoundPairs / one.TruePairs, decimals: 1)),
            ("False", one => $"{one.FalsePairs:N0}"),
            ("Server CPU", one => $"{one.Join.CpuSeconds:N1} s"),
            ("All pairs, CPU", one => $"{one.AllPairs.CpuSeconds:N0} s"),
            ("Speed-up", one => $"{one.AllPairs.CpuSeconds / one.Join.CpuSeconds:N0}"));
        return report;
    }

    private static async Task<(List<(int, int)>, Cost)> JoinAsync(PairSet set, double radius, CancellationToken cancellation)
    {
        Progress.Note("Loading the server");
        await using var server = await ServerProcess.StartNewAsync();
        var connection = server.Connection;
        var call = new CallOptions(cancellationToken: cancellation);
        var settings = set.Settings.Clone();
        settings.Index = new() { Seed = LshIndex.Seed };
        await connection.Collections.CreateCollectionAsync(new() { Name = Collection, Settings = settings }, call);
        foreach (var rows in Enumerable.Range(0, set.Count).Chunk(1000))
        {
            var points = rows.Select(row => new Point { Id = $"{row}", Data = set.DataOf(row) });
            await connection.Points.UpsertAsync(new() { Collection = Collection, Points = { points } }, call);
        }

        // So that the merge's time is not taken for the join's.
        while ((await connection.Collections.GetCollectionAsync(new() { Name = Collection }, call)).Collection.PendingCount > 0)
            await Task.Delay(100, cancellation);

        List<(int, int)> found = [];
        var cost = await new ProcessMeter(server.ProcessId).CostOfAsync(async () =>
        {
            using var stream = connection.Search.FindPairs(new() { Collection = Collection, Radius = radius }, call);
            await foreach (var message in stream.ResponseStream.ReadAllAsync(cancellation))
                found.AddRange(message.Pairs.Select(RowsOf));
        });
        return (found, cost);
    }

    private static (int, int) RowsOf(Pair pair)
    {
        int a = int.Parse(pair.Id, CultureInfo.InvariantCulture);
        int b = int.Parse(pair.OtherId, CultureInfo.InvariantCulture);
        return (Math.Min(a, b), Math.Max(a, b));
    }
}
