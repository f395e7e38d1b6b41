namespace AnnServer.Tests.WebConsole;

public sealed class InspectIndexTests(SharedServer server)
{
    private const int K = 10;

    [Fact]
    public async Task The_curve_foretells_what_new_queries_find_at_each_distance()
    {
        var random = new Vectors(16, seed: 1);
        var points = Points(random.Next(4200));
        var collection = await server.CreateAsync(16, Metric.Euclidean, new() { Seed = 1, Family = HashFamily.CrossPolytope });
        await collection.UpsertAsync(points);
        await collection.SettleAsync();
        var accuracy = new Accuracy { ExpectedRecall = 0.6 };
        var queries = random.Next(200);

        var report = await InspectAsync(collection, accuracy);
        var results = await collection.SearchAsync(new() { Queries = { queries.Select(Query) }, K = K, Accuracy = accuracy });
        var trials = queries.Zip(results).SelectMany(pair => BruteForce.Nearest(points, pair.First, K)
            .Select(truth => (truth.Distance, IsFound: pair.Second.Hits.Ids().Contains(truth.Point.Id)))).ToArray();

        // A wrong curve of all ones could not pass.
        Assert.InRange(trials.Count(trial => trial.IsFound), 0, 0.9 * trials.Length);
        Assert.Equal(report.QueryCount * K, report.FindRates.Sum(rate => rate.NeighbourCount));
        foreach (var rate in report.FindRates)
        {
            var seen = trials.Where(trial => trial.Distance >= rate.MinDistance && trial.Distance <= rate.MaxDistance).ToArray();
            ExpectAlike(rate.FoundCount, rate.NeighbourCount, seen.Count(trial => trial.IsFound), seen.Length);
            ExpectAlike(rate.NeighbourCount, report.QueryCount * K, seen.Length, trials.Length);
        }
    }

    [Theory]
    [InlineData("Dense InnerProduct")]
    [InlineData("Sparse Cosine")]
    [InlineData("Bits Hamming")]
    [InlineData("Text Jaccard")]
    public async Task Every_kind_has_its_entries_counted_and_its_finds_measured(string kind)
    {
        const int Count = 2100;
        var samples = new KindSamples(kind);
        var points = samples.Points(Count);
        var collection = new TestCollection(server.Connection, TestCollection.UniqueName());
        samples.Settings.Index.Tables = 4;
        await collection.CreateAsync(samples.Settings);
        await collection.UpsertAsync(points);
        await collection.SettleAsync();
        var accuracy = new Accuracy { ExpectedRecall = 0.5 };

        var report = await InspectAsync(collection, accuracy);

        // Under inner product, the small bands of norms have no tables.
        var least = samples.Settings.Metric == Metric.InnerProduct ? 4 * 256 : 4 * Count;
        Assert.InRange(report.BucketSizes.Sum(sizes => (long)sizes.EntryCount), least, 4 * Count);
        Assert.All(report.BucketSizes, sizes =>
            Assert.InRange(sizes.EntryCount, sizes.BucketCount * sizes.MinSize, sizes.BucketCount * sizes.MaxSize));

        var request = new SearchRequest { Queries = { points[..150].Select(point => new Query { Id = point.Id }) }, K = K };
        var found = await collection.SearchAsync(new(request) { Accuracy = accuracy });
        var truths = await collection.SearchAsync(new(request) { Accuracy = Exact });
        var right = found.Zip(truths).Sum(pair => pair.First.Hits.Count(hit => hit.Distance <= pair.Second.Hits[^1].Distance));
        ExpectAlike(report.FindRates.Sum(rate => rate.FoundCount), report.QueryCount * K, right, 150 * K);
    }

    [Theory]
    [InlineData("""{"metric": "METRIC_EUCLIDEAN", "dimension": 2, "index": {"seed": 1, "tables": 3}}""")]
    [InlineData("""{"metric": "METRIC_MANHATTAN", "dimension": 2, "index": {"seed": 1, "tables": 3}}""")]
    public async Task Copies_of_one_point_share_a_bucket_in_each_table_and_count_as_found(string settings)
    {
        var collection = await server.CreateWithAsync(settings, Enumerable.Range(0, 2100).Select(id => Point(id, 3, 4)));
        await collection.SettleAsync();

        var report = await InspectAsync(collection, accuracy: null);

        BucketSizes expected = new() { MinSize = 2048, MaxSize = 4095, BucketCount = 3, EntryCount = 6300 };
        Assert.Equal([expected], report.BucketSizes.Where(sizes => sizes.BucketCount > 0));
        Assert.Equal(
            [new FindRate { NeighbourCount = report.QueryCount * K, FoundCount = report.QueryCount * K }], report.FindRates);
    }

    [Fact]
    public async Task Deleted_points_are_neither_queries_nor_neighbours_and_bad_requests_are_refused()
    {
        var collection = await server.CreateWithAsync(Point("a", 0), Point("b", 7), Point("gone", 1));
        await collection.DeleteAsync("gone");
        FindRate both = new() { MinDistance = 7, MaxDistance = 7, MeanDistance = 7, NeighbourCount = 2, FoundCount = 2 };
        Assert.Equal([both], (await InspectAsync(collection, Exact)).FindRates);

        await collection.DeleteAsync("a", "b");
        Assert.Empty((await InspectAsync(collection, Exact)).FindRates);
        await Expect.InvalidAsync(InspectAsync(collection, new() { ExpectedRecall = 2 }), "expected_recall");
        await Expect.InvalidAsync(InspectAsync(collection, Exact, k: 0), "k");
        await Expect.StatusAsync(StatusCode.NotFound, InspectAsync(collection with { Name = "absent" }, Exact));
    }

    /// <summary>Five standard errors of two shares' difference, at twice the variance as one query's trials are alike.</summary>
    private static void ExpectAlike(double successes, double trials, double otherSuccesses, double otherTrials)
    {
        var pooled = (successes + otherSuccesses + 1) / (trials + otherTrials + 2);
        var tolerance = 5 * Math.Sqrt(2 * pooled * (1 - pooled) * (1 / trials + 1 / otherTrials));
        Assert.Equal(otherSuccesses / otherTrials, successes / trials, tolerance);
    }

    private static Task<InspectIndexResponse> InspectAsync(TestCollection collection, Accuracy? accuracy, uint k = K) =>
        collection.Connection.Search.InspectIndexAsync(new() { Collection = collection.Name, K = k, Accuracy = accuracy },
            Options)
            .ResponseAsync;
}
