using AnnServer.Benchmarks.Clustering;
using AnnServer.Benchmarks.Serving;
using AnnServer.Lsh;

namespace AnnServer.Benchmarks.Tests;

public sealed class ClusterArithmeticTests
{
    [Fact]
    public void A_metric_is_summed_over_its_series_and_not_over_those_whose_names_go_on()
    {
        var metrics = new Metrics("# TYPE a gauge\na{name=\"x y\"} 1.5e3 1700000000\na{name=\"}\"} 2\na_total 7\nb 4\n");

        Assert.Equal((1502, 4, 0), (metrics.Sum("a"), metrics.Sum("b"), metrics.Sum("c")));
    }

    [Fact]
    public void The_fits_for_sizing_give_back_the_laws_that_made_the_figures_and_leave_out_the_called_node()
    {
        var result = new ClusterResult(
            new("command", "hardware"), "NATS", new("set", Metric.Euclidean, 1_000_000, 8, 10, IsTuning: false), K: 10,
            FanOut: [], Shards: [Made(1), Made(4), Made(16)]);

        var report = ClusterReport.Of(result).ToString();

        Assert.Matches(@"Entries in a shard of n points +\| +3 × n\^0\.50 ", report);
        Assert.Matches(@"in batches +\| +2 × n\^0\.25 ", report);
        Assert.Matches(@"\| Resident +\| +100 MB \+ 900 bytes × n ", report);
        Assert.Matches(@"for s shards +\| +200 µs \+ 50\.0 µs × s ", report);
    }

    private static Layout Made(int shards)
    {
        var points = 1_000_000L / shards;
        var holder = new NodeFacts(1, points, points, points, new(100_000_000 + 900 * points, 0), 3 * Math.Sqrt(points), 1);
        var called = new NodeFacts(0, 0, 0, 0, new(5_000_000, 0), 0, 0);
        var cpu = new CpuTime([200e-6 + 50e-6 * shards, .. Enumerable.Repeat(2e-6 * Math.Pow(points, 0.25), shards)], 0);
        var stretch = new Stretch(new Sample(1, 1, 1, 1, new(1, 1, 1), 0, 0), cpu);
        return new(shards, 1, 1, new(1, 1, 1, cpu), cpu, 1, stretch, stretch, [called, .. Enumerable.Repeat(holder, shards)], 0);
    }
}
