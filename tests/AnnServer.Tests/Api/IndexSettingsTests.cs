namespace AnnServer.Tests.Api;

public sealed class IndexSettingsTests(SharedServer server)
{
    [Fact]
    public async Task The_index_changes_while_every_search_is_answered()
    {
        var vectors = new Vectors(dimension: 24, seed: 1).Next(10_000);
        var collection = await server.CreateWithAsync(Points(vectors));
        await collection.SettleAsync();
        IndexSettings[] changes =
        [
            new() { Family = HashFamily.CrossPolytopeGaussian, Tables = 6, HashesPerTable = 2, LiftedDimension = 20 },
            new() { Family = HashFamily.CrossPolytopeFast, ProjectedDimension = 16, LiftedDimension = 256, Tables = 4, Seed = 9 },
            new() { Family = HashFamily.CrossPolytopeDiscrete, Tables = 4 },
            new(),
        ];

        foreach (var (row, index) in changes.Index())
        {
            Assert.Equal(index, (await collection.UpdateIndexAsync(index)).Settings.Index);
            await Expect.EventuallyAsync(async () =>
            {
                // A failure here must not be taken for one that passes with time.
                if ((await collection.SearchAsync(vectors[row], k: 1)).Hits[0].Distance > 0) throw new InvalidDataException();
                Assert.Equal(0ul, (await collection.DescribeAsync()).PendingCount);
            });

            var active = (await collection.DescribeAsync()).ActiveIndex;
            var overlaid = active.Clone();
            overlaid.MergeFrom(index);
            Assert.Equal(overlaid, active);
            Assert.Equal(row == 0 ? 1ul : 9, active.Seed);
            if (index.Family != HashFamily.Unspecified)
                Assert.True((await collection.SearchAsync(vectors[row])).Stats.BucketsProbed > 0);
        }
    }

    [Fact]
    public async Task A_refused_change_leaves_the_settings_as_they_were()
    {
        var collection = await server.CreateAsync(2, Metric.Cosine);
        var before = await collection.DescribeAsync();

        await Expect.InvalidAsync(collection.UpdateIndexAsync(null), "index is missing");
        await Expect.InvalidAsync(
            collection.UpdateIndexAsync(new() { Family = HashFamily.MinHash }), "index.family", "HASH_FAMILY_HYPERPLANE");

        Assert.Equal(before, await collection.DescribeAsync());
    }

    /// <summary>
    /// Cosine distances of 0.125 and 0.5 are chords of 0.5 and 1. The figures come from an independent quadrature.
    /// </summary>
    [Fact]
    public async Task A_plan_gives_the_textbook_figures_and_a_pick_with_far_fewer_tables()
    {
        var plan = await PlanAsync("""
            {"metric": 1, "dimension": 128, "point_count": 1e6, "radius": 0.125, "approximation": 4, "failure_probability": 0.1}
            """);

        Assert.Equal([1, 2, 3, 4, 5], plan.Textbook.Select(one => (int)one.Family));
        var gaussian = plan.Textbook[1];
        var hyperplane = plan.Textbook[4];
        Assert.Equal(
            (6ul, 752ul, 35ul, 1066ul), (gaussian.HashesPerTable, gaussian.Tables, hyperplane.HashesPerTable, hyperplane.Tables));
        Assert.Equal(
            [0.38102, 0.07470, 0.37193], [Math.Round(gaussian.P1, 5), Math.Round(gaussian.P2, 5), Math.Round(gaussian.Rho, 5)]);
        Assert.Equal(752ul * 28_000_000, gaussian.MemoryBytes);
        Assert.True(plan is { Chosen: { Family: HashFamily.CrossPolytope, Tables: 16 }, ChosenMemoryBytes: 16 * 28_000_000 });
    }

    [Theory]
    [InlineData("""{"metric": 6, "point_count": 1000, "radius": 0.25, "approximation": 2}""", 0.75, 0.5)]
    [InlineData("""{"metric": 5, "dimension": 128, "point_count": 1000, "radius": 16, "approximation": 2}""", 0.875, 0.75)]
    [InlineData("""{"metric": 3, "dimension": 5, "point_count": 1000, "radius": 7, "approximation": 2}""", 0.6185818, 0.4486828)]
    public async Task A_metric_with_one_family_gets_one_plan(string json, double p1, double p2)
    {
        var plan = await PlanAsync(json);

        var textbook = Assert.Single(plan.Textbook);
        Assert.Equal((p1, p2), (Math.Round(textbook.P1, 7), Math.Round(textbook.P2, 7)));
        Assert.Equal(Math.Ceiling(Math.Log(1000) / -Math.Log(p2)), textbook.HashesPerTable);
        Assert.Equal(Math.Ceiling(Math.Log(0.01) / Math.Log(1 - Math.Pow(p1, textbook.HashesPerTable))), textbook.Tables);
        Assert.Equal(textbook.Family, plan.Chosen.Family);
    }

    [Theory]
    [InlineData("""{"metric": 2, "dimension": 2, "radius": 1}""", "point_count")]
    [InlineData("""{"metric": 2, "dimension": 2, "point_count": 5}""", "radius")]
    [InlineData("""{"metric": 2, "point_count": 5, "radius": 1}""", "dimension")]
    [InlineData("""{"metric": 6, "point_count": 5, "radius": 1, "failure_probability": 0}""", "failure_probability")]
    public Task A_bad_plan_is_refused_by_name(string json, string field) => Expect.InvalidAsync(PlanAsync(json), field);

    private async Task<PlanIndexResponse> PlanAsync(string json) =>
        await server.Connection.Collections.PlanIndexAsync(PlanIndexRequest.Parser.ParseJson(json), Options);
}
