using AnnServer.Benchmarks.Recall;
using AnnServer.Lsh;
using AnnServer.Testing.HardCases;

namespace AnnServer.Benchmarks.Tests;

/// <summary>The short form of <c>bench recall</c>: every metric and family, on fewer points and queries.</summary>
public sealed class HardCaseTests
{
    private const double Asked = 0.95;
    private const int Points = 8000;
    private const int Queries = 30;

    /// <summary>Of the standard error of a case's mean.</summary>
    private const double Deviations = 3;

    [Theory]
    [InlineData("Narrow", "Cosine", true)]
    [InlineData("Narrow", "Euclidean", true)]
    [InlineData("Narrow", "InnerProduct", false)]
    [InlineData("Clustered", "Cosine", false)]
    [InlineData("Copies", "Euclidean", false)]
    [InlineData("Heavy", "Euclidean", false)]
    [InlineData("Far", "Cosine", false)]
    [InlineData("Few", "Euclidean", false)]
    [InlineData("Copies", "Manhattan", false)]
    [InlineData("Narrow", "SparseCosine", false)]
    [InlineData("Heavy", "SparseEuclidean", false)]
    [InlineData("Copies", "SparseInnerProduct", false)]
    [InlineData("Heavy", "Hamming", false)]
    [InlineData("Narrow", "Jaccard", false)]
    public void Every_case_gets_the_recall_that_is_asked_and_an_honest_estimate(
        string setName, string spaceName, bool allFamilies)
    {
        var space = RecallSpace.All.Single(one => $"{one}" == spaceName);
        var mixture = RecallSets.MixtureOf(Enum.Parse<SetChoice>(setName));
        var set = (mixture with { Count = Points, Topics = 60 }).Draw(Queries * HardCase.MostQueryShare, seed: 1).In(space.Form);
        var solved = Trial.Solve(set, space.Measure, HardCase.All, Queries);
        FamilyKind?[] families = allFamilies ? space.Families : [null];
        var run = new RecallRun(setName, set, space, Asked, Seed: 1);

        Assert.All(families.Select(family => run.Measure(family, solved)), results =>
        {
            Assert.All(results, one => Assert.True(
                one.Recall + Deviations * one.Error >= Math.Max(Asked, one.Estimated) - RecallReport.Allowance, $"{one}"));
            Assert.InRange(results.Average(one => one.Recall), Asked, 1);
        });
    }

    [Theory]
    [InlineData(Measure.Cosine, 2)]
    [InlineData(Measure.Euclidean, 1)]
    [InlineData(Measure.InnerProduct, 3)]
    [InlineData(Measure.Manhattan, 0)]
    public void Brute_force_finds_each_metrics_own_nearest(Measure measure, int row)
    {
        float[][] points = [[4, 2.5f], [5, 3], [1, 1], [90, 0]];
        var set = new HardSet(
            [.. points.Select(point => new Sample(point, 0))],
            new Dictionary<QuerySort, Sample[]> { [QuerySort.New] = [new([4, 4])] });
        var trial = Trial.Solve(set, measure, [new("nearest", QuerySort.New, K: 1)], queries: 1).Single().Trials.Single();

        Assert.Equal([row], trial.Accepted);
        Assert.Equal((1, 0), (trial.Recall([row, row]), trial.Recall([(row + 1) % 4])));
    }
}
