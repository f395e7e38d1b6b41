using AnnServer.Benchmarks.Contenders;
using AnnServer.Benchmarks.Measuring;
using AnnServer.Benchmarks.Reports;
using MathNet.Numerics.Statistics;
using static AnnServer.Benchmarks.Reports.Markdown;

namespace AnnServer.Benchmarks.InProcess;

internal static class EngineReport
{
    public static Markdown Of(EngineResult result)
    {
        var report = new Markdown($"{result.Set.Name}, in process", result.Set.Describe(), result.Provenance);
        if (result.Curves.Length > 0) AddRace(report, result);
        AddIndexes(report, result.Indexes);
        if (result.Deliveries.Length > 0) AddDeliveries(report, result);
        if (result.Scaling is { } scaling) AddScaling(report, scaling);
        if (result.Curves.Length > 0) AddCurves(report, result.Curves);
        return report;
    }

    private static void AddRace(Markdown report, EngineResult result)
    {
        report.Section($"Queries a second at equal recall@{result.K}",
            "One thread. A recall in brackets is that of the contender's fastest setting, where it exceeds the one compared.");
        AddComparison(report, result.Curves);

        var points = result.Curves.SelectMany(curve => curve.Points);
        var cpuShare = points.Select(point => point.Rate / point.CpuRate).LowerQuartile();
        if (cpuShare > 0.95) return;
        report.Paragraph($"**The machine was busy**: a quarter of the settings had {Percent(cpuShare)} of a core or less. " +
            "For each CPU-second:");
        AddComparison(report, [.. result.Curves.Select(curve => curve.ByCpuTime())]);
    }

    private static void AddComparison(Markdown report, Curve[] curves)
    {
        var ours = curves.FirstOrDefault(curve => curve.Name == LshIndex.Label);
        List<(string, Func<Curve, string>)> columns = [("Contender", curve => curve.Name)];
        foreach (var goal in Race.Goals)
        {
            columns.Add(($"At {goal}", curve => curve.RateAt(goal) switch
            {
                null => $"stops at {curve.Points.Max(point => point.Recall):F3}",
                var (rate, recall) => recall > goal ? $"{rate:N0} ({recall:F3})" : $"{rate:N0}",
            }));
            if (ours is null) continue;
            columns.Add(($"{ours.Name} ÷ it", curve =>
                curve != ours && ours.RateAt(goal)?.Rate / curve.RateAt(goal)?.Rate is { } ratio ? $"{ratio:N2}" : ""));
        }
        report.Table(curves, [.. columns]);
    }

    private static void AddIndexes(Markdown report, IndexFacts[] indexes)
    {
        report.Section("Builds", "Memory is what the process gained by holding the index, vectors included. A peer's times are " +
            "those of the build that was cached; where its wall time is far above its CPU time, it shared the machine.");
        report.Table(indexes,
            ("Contender", index => index.Name),
            ("CPU time", index => $"{index.Build.CpuSeconds:N1} s"),
            ("Wall time", index => $"{index.Build.WallSeconds:N1} s"),
            ("Memory", index => Megabytes(index.Memory.Bytes)),
            ("In huge pages", index => Megabytes(index.Memory.HugePageBytes)),
            ("Settings", index => index.Settings));
    }

    private static void AddDeliveries(Markdown report, EngineResult result)
    {
        report.Section("Recall delivered",
            "Only exact ties are forgiven here. The work is the mean for a query, and the rate is of one pass.");
        report.Table(result.Deliveries,
            ("k", row => $"{row.K}"),
            ("Asked", row => $"{row.Asked:F2}"),
            ("Delivered", row => $"{row.Recall:F4}"),
            ("Buckets", row => $"{row.Work.Buckets:N0}"),
            ("Entries", row => $"{row.Work.Entries:N0}"),
            ("Re-ranked", row => $"{row.Work.Reranked:N0}"),
            ("Of the points", row => Percent(row.Work.Reranked / result.Set.Points, 3)),
            ("Queries/CPU-s", row => $"{row.CpuRate:N0}"));
    }

    private static void AddScaling(Markdown report, Scaling scaling)
    {
        report.Section("Two threads", $"Queries a second when {SteadyLoad.Recall} is asked.");
        report.Table([scaling],
            ("One thread", row => $"{row.OneThread:N0}"),
            ("Two threads", row => $"{row.TwoThreads:N0}"),
            ("Ratio", row => $"{row.TwoThreads / row.OneThread:F2}"));
    }

    private static void AddCurves(Markdown report, Curve[] curves)
    {
        report.Section("Every setting", "The setting is the recall asked of AnnServer, or a graph's ef.");
        report.Table(curves.SelectMany(curve => curve.Points, (curve, point) => (curve.Name, Point: point)),
            ("Contender", row => row.Name),
            ("Setting", row => $"{row.Point.Effort}"),
            ("Recall", row => $"{row.Point.Recall:F4}"),
            ("Queries/s", row => $"{row.Point.Rate:N0}"));
    }
}
