using AnnServer.Benchmarks.InProcess;
using AnnServer.Benchmarks.Reports;

namespace AnnServer.Benchmarks.Growth;

internal static class GrowthReport
{
    public static Markdown Of(GrowthResult result)
    {
        var data = result.Data == GrowthData.Planted
            ? $"Points are uniform on the sphere, and each query is at cosine {PlantedPoints.Cosine} from one of them."
            : "Points and queries are unit vectors whose i-th coordinate has a spread of 1 / i.";
        var subject = $"{data} {Directions.Dimension} dimensions, {GrowthRun.Queries:N0} queries, one thread and k = 1. " +
            $"A recall of {SteadyLoad.Recall} is asked.";
        var report = new Markdown("Growth", subject, result.Provenance);
        report.Table(result.Steps,
            ("Points", step => $"{step.Points:N0}"),
            ("Recall@1", step => $"{step.Recall:F3}"),
            ("Query time", step => $"{step.QuerySeconds * 1e6:N1} µs"),
            ("Entries", step => $"{step.Work.Entries:N0}"),
            ("Build CPU time", step => $"{step.Index.Build.CpuSeconds:N1} s"),
            ("Memory", step => Markdown.Megabytes(step.Index.Memory.Bytes)),
            ("Settings", step => step.Index.Settings));
        if (result.Exponents is not { } exponents) return report;

        report.Section("Fitted exponents", "The b in cost = a × points^b, by least squares on the logarithms.");
        report.Table([exponents],
            ("Query time", fit => $"{fit.QueryTime:F2}"),
            ("Entries", fit => $"{fit.Entries:F2}"),
            ("Build CPU time", fit => $"{fit.BuildCpuTime:F2}"),
            ("Memory", fit => $"{fit.Memory:F2}"));
        return report;
    }
}
