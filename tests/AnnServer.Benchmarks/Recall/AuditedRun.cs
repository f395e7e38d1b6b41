using AnnServer.Benchmarks.Machine;
using AnnServer.Benchmarks.Reports;
using AnnServer.Lsh;
using AnnServer.Testing.HardCases;

namespace AnnServer.Benchmarks.Recall;

/// <summary>One case with the audit on.</summary>
/// <param name="Early">The mean recall of the queries in which the steering may settle.</param>
/// <param name="Recall">That of the later ones, which the other figures cover too.</param>
/// <param name="Effort">The mean recall that the index was asked for.</param>
internal sealed record AuditedResult(
    string Set, string Space, string Family, string Case, double Early, double Recall, double Effort, double? Estimated,
    double? Entries, double? Reranks);

/// <summary>
/// Puts the hard cases to an engine whose audit steers it. They follow each other in one collection, so each meets the
/// correction that the last of its kind left.
/// </summary>
/// <param name="AuditEvery">One query in this many is audited, at random.</param>
internal sealed record AuditedRun(RecallRun Run, int AuditEvery)
{
    /// <summary>A case that is further under the request than this is marked.</summary>
    public const double Allowance = 0.005;

    public int EarlyQueries { get; init; } = 2000;

    public int LaterQueries { get; init; } = 2000;

    public static Markdown Report(IReadOnlyList<AuditedResult> results, double asked, int auditEvery)
    {
        var report = new Markdown(
            "Recall in hard cases, steered",
            $"A recall of {asked} is asked, and one query in {auditEvery} is audited. Early is the recall of a case's first " +
            "2,000 queries, and the other figures are means over its next 2,000.", Provenance.Now());
        report.Table(results,
            ("Set", one => one.Set),
            ("Metric", one => one.Space),
            ("Family", one => one.Family),
            ("Case", one => one.Case),
            ("Early", one => $"{one.Early:F3}"),
            ("Recall", one => $"{one.Recall:F3}"),
            ("Effort", one => $"{one.Effort:F4}"),
            ("Estimated", one => $"{one.Estimated:F3}"),
            ("Entries", one => $"{one.Entries:N0}"),
            ("Re-ranks", one => $"{one.Reranks:N0}"),
            ("Mark", one => one.Recall < asked - Allowance ? "SHORT" : ""));
        report.Paragraph(
            $"{results.Count(one => one.Recall < asked - Allowance)} of {results.Count} cases are more than {Allowance} under " +
            $"the request. The least recall is {results.Min(one => one.Recall):F4}.");
        return report;
    }

    /// <summary>The cases with deletions must come last.</summary>
    public async Task<List<AuditedResult>> MeasureAsync(
        FamilyKind? family, (HardCase Case, Trial[] Trials)[] solved, CancellationToken cancellation)
    {
        await using var collection = await AuditedCollection.LoadAsync(Run, family, cancellation);
        var random = new Random((int)Run.Seed);
        List<AuditedResult> results = [];
        foreach (var (hard, trials) in solved)
        {
            if (hard.Sort == QuerySort.Deleted) await collection.DeleteTopicsAsync(cancellation);
            var early = Ask(EarlyQueries);
            var later = Ask(LaterQueries);
            results.Add(new(
                Run.SetName, $"{Run.Space}", RecallRun.NameOf(family), hard.Name, early.Average(one => one.Answer.Recall),
                later.Average(one => one.Answer.Recall), later.Average(one => one.Effort),
                later.Average(one => one.Answer.Stats?.EstimatedRecall), later.Average(one => one.Answer.Stats?.EntriesScanned),
                later.Average(one => one.Answer.Stats?.CandidatesReranked)));

            List<(AuditedAnswer Answer, double Effort)> Ask(int count) =>
            [
                .. from _ in Enumerable.Range(0, count)
                   let trial = trials[random.Next(trials.Length)]
                   let answer = collection.Ask(hard, trial, Run.Recall, isAudited: random.Next(AuditEvery) == 0, cancellation)
                   select (answer, collection.Effort(hard, Run.Recall)),
            ];
        }

        return results;
    }
}
