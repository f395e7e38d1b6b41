using AnnServer.Benchmarks.Data;
using AnnServer.Benchmarks.Growth;
using AnnServer.Lsh;

namespace AnnServer.Benchmarks.Tests;

public sealed class TruthTests
{
    private static readonly PointSet Line = new("line", Metric.Euclidean, new Matrix(new[] { 1, 2, -2, 2.0005f, 9 }, 1));
    private static readonly Matrix Origin = new(new float[1], 1);

    [Theory]
    [InlineData(0, 1, 0, 1)]
    [InlineData(2, 0, 0, 1)]
    [InlineData(0, 3, 0, 0.5)]
    [InlineData(0, 3, Workload.AnnBenchmarksSlack, 1)]
    [InlineData(0, 0, 0, 0.5)]
    [InlineData(4, -1, Workload.AnnBenchmarksSlack, 0)]
    public void Recall_counts_ties_but_not_repeats_or_missing_hits(int first, int second, double slack, double expected) =>
        Assert.Equal(expected, new Workload(Line, Origin, [[0, 1, 2]]).MeanRecall([first, second], k: 2, slack));

    [Fact]
    public void Under_a_filter_that_passes_fewer_than_k_those_few_are_the_whole_truth()
    {
        var workload = BruteForce.Solve(Line, Origin, k: 3, row => row >= 3);

        Assert.Equal([3, 4], workload.Neighbours[0]);
        Assert.Equal(1, workload.Recall(0, [3, 4], k: 3));
    }

    [Fact]
    public void Each_planted_query_is_nearest_to_its_own_point_at_the_stated_cosine()
    {
        var planted = new PlantedPoints(count: 2500, queryCount: 20, seed: 1);
        var values = planted.Chunks().SelectMany(chunk => chunk.Values.ToArray()).ToArray();
        var points = new PointSet("planted", Metric.Cosine, new Matrix(values, PlantedPoints.Dimension));
        var truth = BruteForce.Solve(points, planted.Queries, k: 1, _ => true);

        Assert.Equal(2500, points.Count);
        Assert.All(Enumerable.Range(0, 20), query =>
        {
            Assert.Equal([planted.RowOf(query)], truth.Neighbours[query]);
            Assert.Equal(0.25, points.Distance(planted.Queries[query], planted.RowOf(query)), tolerance: 1e-5);
        });
    }

    [Fact]
    public void Smooth_points_know_each_querys_nearest_once_they_have_been_streamed()
    {
        var smooth = new SmoothPoints(count: 2500, queryCount: 20, seed: 1);
        var values = smooth.Chunks().SelectMany(chunk => chunk.Values.ToArray()).ToArray();
        var points = new PointSet("smooth", Metric.Cosine, new Matrix(values, Directions.Dimension));
        var truth = BruteForce.Solve(points, smooth.Queries, k: 1, _ => true);

        Assert.Equal(2500, points.Count);
        Assert.Equal(truth.Neighbours.Select(rows => rows[0]), Enumerable.Range(0, 20).Select(smooth.RowOf));
    }
}
