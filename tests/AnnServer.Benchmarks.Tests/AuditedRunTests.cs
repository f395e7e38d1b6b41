using AnnServer.Benchmarks.Recall;
using AnnServer.Lsh;
using AnnServer.Testing.HardCases;

namespace AnnServer.Benchmarks.Tests;

/// <summary>The short form of <c>recall --audit</c>.</summary>
public sealed class AuditedRunTests
{
    [Fact]
    public async Task Steered_recall_meets_the_request_when_the_sort_of_query_changes_and_its_estimate_is_honest()
    {
        const double Asked = 0.95;
        var set = (Mixture.Narrow with { Count = 5000, Topics = 25 }).Draw(queries: 200, seed: 1);
        var space = new RecallSpace(Form.Dense, Metric.Euclidean);
        var cases = HardCase.All.Where(hard => hard.Name is "new" or "new-topic" or "within-new-topic");
        var run = new AuditedRun(new("narrow", set, space, Asked, Seed: 1), AuditEvery: 1) { LaterQueries = 500 };
        var solved = Trial.Solve(set, space.Measure, cases, queries: 200);

        var results = await run.MeasureAsync(FamilyKind.CrossPolytope, solved, TestContext.Current.CancellationToken);

        Assert.Equal(3, results.Count);
        Assert.All(results, result =>
        {
            // The bound covers every stretch of audits, so the first 2,000 need no allowance for chance.
            Assert.InRange(result.Early, Asked - AuditedRun.Allowance, 1);
            Assert.InRange(result.Estimated ?? 0, 0, result.Recall + 0.02);
        });
    }
}
