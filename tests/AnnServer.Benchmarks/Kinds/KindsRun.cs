using AnnServer.Benchmarks.Contenders;
using AnnServer.Benchmarks.Machine;
using AnnServer.Benchmarks.Reports;
using AnnServer.Lsh;
using AnnServer.Lsh.Search;

namespace AnnServer.Benchmarks.Kinds;

internal sealed record Delivered(double Recall, double Seconds);

/// <summary>The times are those of one query.</summary>
internal sealed record KindResult(
    string Kind, string Metric, double Gap, Cost Build, long MemoryBytes, double ExactSeconds, Delivered Expected,
    Delivered Guaranteed);

/// <summary>The <c>kinds</c> mode: every metric and kind of data against our own exact scan, on default settings.</summary>
internal static class KindsRun
{
    public const int ClusterSize = 10;
    public const int Queries = 60;
    public const int LeastPoints = 2 * Queries * ClusterSize;

    private const double Recall = 0.95;

    /// <summary>Clusters have these in turn.</summary>
    private static readonly double[] Gaps = [1.0 / 8, 1.0 / 3];

    public static KindResult[] Measure(KindChoice kind, Metric metric, int count)
    {
        Progress.Note($"{kind} under {metric}");
        var points = new ClusteredPoints(kind, metric);
        var clusters = count / ClusterSize;
        using var index = new PointIndex(points.Space, new(LshIndex.Seed));
        foreach (var rows in Enumerable.Range(0, clusters * ClusterSize).Chunk(1 << 16))
        {
            var made = new byte[rows.Length][];
            Parallel.For(0, rows.Length, i => made[i] = Member(rows[i] % clusters, rows[i] / clusters));
            foreach (var point in made) index.Add(new(point));
        }

        var build = Cost.Of(() => LshIndex.Settle(index));
        using var snapshot = index.Acquire();

        // An inverted index serves exact searches too, so the scan must be asked for by listing every row.
        var scan = points.Space.HasTerms ? new QueryScope { Rows = Enumerable.Range(0, snapshot.RowCount).ToArray() } : default;
        return [.. Gaps.Select((gap, first) =>
        {
            // The warm-up has queries of its own, so that the timed ones find nothing in the cache.
            byte[][] queries = QueriesFrom(0);
            byte[][] warmUp = QueriesFrom(clusters / Gaps.Length - Queries);
            var (truths, exactSeconds) = Search(snapshot, queries, Accuracy.Exact, scan);
            return new KindResult(
                $"{kind}", $"{metric}", gap, build, snapshot.MemoryBytes, exactSeconds,
                Deliver(Accuracy.Expected(Recall)), Deliver(Accuracy.Guaranteed(Recall)));

            byte[][] QueriesFrom(int start) =>
                [.. Enumerable.Range(start, Queries).Select(i => Member(i * Gaps.Length + first, ClusterSize))];

            Delivered Deliver(Accuracy accuracy)
            {
                Search(snapshot, warmUp[..(Queries / 4)], accuracy);
                var (hits, seconds) = Search(snapshot, queries, accuracy);
                var found = hits.Zip(truths).Sum(one => one.First.Count(hit => hit.Distance <= one.Second[^1].Distance));
                return new((double)found / (Queries * ClusterSize), seconds);
            }
        })];

        byte[] Member(int cluster, int member) => points.Member(cluster, member, Gaps[cluster % Gaps.Length]);
    }

    public static Markdown Report(KindResult[] results, int count)
    {
        var report = new Markdown(
            "Metrics and kinds of data",
            $"{count:N0} points in clusters of {ClusterSize}; {Queries} queries for each row, each a new member of a cluster. " +
            $"One thread, k = {ClusterSize}, and a recall of {Recall} is asked.",
            Provenance.Now());
        report.Table(results,
            ("Data", one => one.Kind),
            ("Metric", one => one.Metric),
            ("Gap", one => $"1/{1 / one.Gap:F0}"),
            ("Exact scan", one => $"{one.ExactSeconds * 1e3:N1} ms"),
            ("Expected: recall", one => $"{one.Expected.Recall:F3}"),
            ("Speed-up", one => $"{one.ExactSeconds / one.Expected.Seconds:N1}"),
            ("Guaranteed: recall", one => $"{one.Guaranteed.Recall:F3}"),
            ("Speed-up", one => $"{one.ExactSeconds / one.Guaranteed.Seconds:N1}"),
            ("Build CPU", one => $"{one.Build.CpuSeconds:N0} s"),
            ("Memory", one => Markdown.Megabytes(one.MemoryBytes)));
        return report;
    }

    private static (Neighbour[][] Hits, double Seconds) Search(
        IndexSnapshot snapshot, byte[][] queries, Accuracy accuracy, QueryScope scope = default)
    {
        var hits = Array.ConvertAll(queries, _ => new Neighbour[ClusterSize]);
        var cost = Cost.Of(() =>
        {
            for (var i = 0; i < queries.Length; i++) snapshot.Search(new(queries[i]), accuracy, scope, hits[i], out _);
        });
        return (hits, cost.WallSeconds / queries.Length);
    }
}
