namespace AnnServer.Tests.Api;

public sealed class RecallTests(SharedServer server)
{
    [Theory]
    [InlineData(Metric.Cosine, HashFamily.CrossPolytope)]
    [InlineData(Metric.Cosine, HashFamily.Hyperplane)]
    [InlineData(Metric.Euclidean, HashFamily.CrossPolytope)]
    [InlineData(Metric.Euclidean, HashFamily.PStable)]
    public async Task A_named_family_is_used_at_ten_thousand_points_and_delivers_the_recall(Metric metric, HashFamily family)
    {
        var data = new RecallData(metric, count: 10_000);
        var collection = await server.CreateAsync(RecallData.Dimension, metric, new() { Family = family, Tables = 12, Seed = 7 });
        await collection.UpsertAsync(data.Points);
        await collection.SettleAsync();

        var results = await data.AssertRecallAsync(collection, 0.95);

        var active = (await collection.DescribeAsync()).ActiveIndex;
        Assert.Equal((family, 12u, 7ul), (active.Family, active.Tables, active.Seed));
        Assert.All(results, result => Assert.True(result.Stats.BucketsProbed > 0));
    }

    [Theory]
    [InlineData(Metric.Cosine)]
    [InlineData(Metric.Euclidean)]
    public async Task Default_settings_deliver_the_recall_before_and_after_the_merge(Metric metric)
    {
        var data = new RecallData(metric, count: 30_000);
        var collection = await server.CreateAsync(RecallData.Dimension, metric);
        foreach (var batch in data.Points.Chunk(3_000)) await collection.UpsertAsync(batch);

        await data.AssertRecallAsync(collection, 0.95);
        await collection.SettleAsync();
        foreach (var recall in new[] { 0.8, 0.99 }) await data.AssertRecallAsync(collection, recall);
        var results = await data.AssertRecallAsync(collection, 0.95);

        Assert.InRange(results.Average(result => (double)result.Stats.CandidatesReranked), 10, 0.02 * data.Points.Length);
    }

    [Fact]
    public async Task FindNear_keeps_its_failure_probability_and_never_passes_c_times_R()
    {
        const double radius = 1;
        const double approximation = 1.5;
        const double failureProbability = 0.05;
        const int trials = 300;
        var vectors = new Vectors(dimension: 64, seed: 3);
        var stored = vectors.Next(20_000);
        var collection = await server.CreateAsync(64);
        await collection.UpsertAsync(Points(stored));
        await collection.SettleAsync();

        var failures = 0;
        foreach (var target in stored.Take(trials))
        {
            // Just inside R, which is the hardest place.
            var step = vectors.Next();
            var scale = 0.999 * radius / Math.Sqrt(step.Sum(x => (double)x * x));
            var query = target.Zip(step, (x, dx) => (float)(x + scale * dx)).ToArray();
            var reply = await collection.FindNearAsync(new()
            {
                Query = Query(query),
                Radius = radius,
                Approximation = approximation,
                FailureProbability = failureProbability,
                Include = { Part.Data },
            });
            if (reply.Hit is null) failures++;
            else Assert.InRange(BruteForce.Distance(Metric.Euclidean, reply.Hit.Point, query), 0, approximation * radius);
        }

        var expected = trials * failureProbability;
        Assert.InRange(failures, 0, expected + 3 * Math.Sqrt(expected * (1 - failureProbability)));
        Assert.Null(await collection.FindNearAsync(vectors.Next(), radius));
    }
}
