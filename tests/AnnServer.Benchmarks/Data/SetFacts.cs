using AnnServer.Lsh;

namespace AnnServer.Benchmarks.Data;

/// <summary>What a result was measured on.</summary>
internal sealed record SetFacts(string Name, Metric Metric, int Points, int Dimension, int Queries, bool IsTuning)
{
    public static SetFacts Of(Workload workload, bool isTuning) => new(
        workload.Points.Name, workload.Points.Metric, workload.Points.Count, workload.Points.Dimension,
        workload.Queries.Count, isTuning);

    public string Shape() => $"{Points:N0} × {Dimension}, {(Metric == Metric.Cosine ? "cosine" : "Euclidean")}";

    public string Describe() => $"{Shape()}; {Queries:N0} queries from the {(IsTuning ? "tuning" : "reporting")} half.";

    /// <summary>Keeps a tuning run from overwriting a report.</summary>
    public string FileStem(string mode) => $"{mode}-{Name}{(IsTuning ? "-tuning" : "")}";
}
