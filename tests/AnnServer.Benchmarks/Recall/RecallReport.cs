using AnnServer.Benchmarks.Machine;
using AnnServer.Benchmarks.Reports;

namespace AnnServer.Benchmarks.Recall;

internal static class RecallReport
{
    /// <summary>A case that is further under the request than this is marked.</summary>
    public const double Allowance = 0.02;

    public static Markdown Of(IReadOnlyList<CaseResult> results, double asked)
    {
        var report = new Markdown(
            "Recall in hard cases",
            $"A recall of {asked} is asked, with no audit. Entries and re-ranks are those of one query.", Provenance.Now());
        Cases(results);

        var shortCases = results.Where(IsShort).OrderBy(one => one.Recall).ToArray();
        report.Section("Summary", "The estimate's excess is the most by which a case's mean estimate passes its recall.");
        report.Table(results.GroupBy(one => (one.Space, one.Family)),
            ("Metric", all => all.Key.Space),
            ("Family", all => all.Key.Family),
            ("Cases", all => $"{all.Count()}"),
            ("Short", all => $"{all.Count(IsShort)}"),
            ("Least", all => $"{all.Min(one => one.Recall):F3}"),
            ("Mean", all => $"{all.Average(one => one.Recall):F3}"),
            ("Estimated", all => $"{all.Average(one => one.Estimated):F3}"),
            ("Its excess", all => $"{all.Max(one => one.Estimated - one.Recall):F3}"),
            ("Entries", all => $"{all.Average(one => one.Entries):N0}"),
            ("Re-ranks", all => $"{all.Average(one => one.Reranks):N0}"));
        if (shortCases.Length > 0) Cases(shortCases);
        report.Paragraph(
            $"{shortCases.Length} of {results.Count} cases are more than {Allowance} under the request, " +
            $"{shortCases.Count(one => one.Recall + 2 * one.Error < asked - Allowance)} of them beyond two standard errors.");
        return report;

        bool IsShort(CaseResult one) => one.Recall < asked - Allowance - 1e-9;

        void Cases(IEnumerable<CaseResult> cases) => report.Table(cases,
            ("Set", one => one.Set),
            ("Metric", one => one.Space),
            ("Family", one => one.Family),
            ("Case", one => one.Case),
            ("Recall", one => $"{one.Recall:F3}"),
            ("Error", one => $"{one.Error:F3}"),
            ("Estimated", one => $"{one.Estimated:F3}"),
            ("Entries", one => $"{one.Entries:N0}"),
            ("Re-ranks", one => $"{one.Reranks:N0}"),
            ("Mark", one => IsShort(one) ? "SHORT" : ""));
    }
}
