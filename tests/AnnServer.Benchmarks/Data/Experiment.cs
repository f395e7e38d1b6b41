namespace AnnServer.Benchmarks.Data;

/// <summary>The data of one run: the queries to measure on, and those on which a peer may choose its settings.</summary>
internal sealed record Experiment(Workload Workload, Workload Tuning, SetFacts Facts, int K, int Rounds);
