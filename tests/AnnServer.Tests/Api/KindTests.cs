namespace AnnServer.Tests.Api;

/// <summary>Every query, for each metric and kind of data that the dense tests leave out.</summary>
public sealed class KindTests(SharedServer server)
{
    [Theory]
    [MemberData(nameof(KindSamples.Names), MemberType = typeof(KindSamples))]
    public async Task Exact_queries_match_brute_force_before_and_after_a_merge(string name)
    {
        var samples = new KindSamples(name);
        var points = samples.Points(400);
        var collection = await server.CreateWithAsync(samples.Settings.ToString(), points);

        await AssertQueriesAsync();
        await collection.SettleAsync();
        await AssertQueriesAsync();
        Assert.Equal(ById(points), await collection.ExportAsync());

        async Task AssertQueriesAsync()
        {
            var query = samples.Next();
            var ranked = samples.Ranked(points, query);
            Expect.SameHits(ranked[..25], await collection.NearestAsync(query, 25, Exact));

            var others = samples.Ranked(points[1..].Where(point => point.Metadata["n"].Integer == 1), points[0].Data);
            var within = await collection.FindWithinAsync(new()
            {
                Query = new() { Id = points[0].Id },
                Radius = others[20].Distance,
                Accuracy = Exact,
                Filter = Match("n", 1),
                Include = { Part.Data, Part.Metadata },
            });
            Assert.Equal(others.Where(hit => hit.Distance <= others[20].Distance), within);
        }
    }

    [Theory]
    [MemberData(nameof(KindSamples.Names), MemberType = typeof(KindSamples))]
    public async Task Exact_pairs_match_brute_force_within_one_collection_and_across_two(string name)
    {
        var samples = new KindSamples(name);
        Point[] points = [.. ById(samples.Points(150))];
        Point[] others = [.. ById(samples.Points(40))];
        var collection = await server.CreateWithAsync(samples.Settings.ToString(), points);
        var other = await server.CreateWithAsync(samples.Settings.ToString(), others);
        var radius = samples.Ranked(points, points[0].Data)[15].Distance;

        Assert.Equal(
            Pairs(points, points).Where(pair => string.CompareOrdinal(pair.Id, pair.OtherId) < 0),
            await collection.FindPairsAsync(new() { Radius = radius, Accuracy = Exact }));
        Assert.Equal(
            Pairs(points.Where(Passes), others.Where(Passes)),
            await collection.FindPairsAsync(
                new() { OtherCollection = other.Name, Radius = radius, Accuracy = Exact, Filter = Not(Match("n", 0)) }));

        static bool Passes(Point point) => point.Metadata["n"].Integer != 0;

        IEnumerable<Pair> Pairs(IEnumerable<Point> first, IEnumerable<Point> second) =>
            from a in first
            from b in second
            let distance = samples.Distance(a.Data, b.Data)
            where distance <= radius
            select new Pair { Id = a.Id, OtherId = b.Id, Distance = distance };
    }

    [Theory]
    [MemberData(nameof(KindSamples.Names), MemberType = typeof(KindSamples))]
    public async Task With_a_family_named_queries_use_its_tables_and_get_the_recall(string name)
    {
        const int Queries = 30;
        var samples = new KindSamples(name);
        var points = samples.Points(10_000);
        samples.Settings.Index.Family = samples.Settings.Metric switch
        {
            Metric.Manhattan => HashFamily.PStable,
            Metric.Hamming => HashFamily.BitSampling,
            Metric.Jaccard => HashFamily.MinHash,
            _ => HashFamily.CrossPolytope,
        };
        var collection = await server.CreateWithAsync(samples.Settings.ToString(), points);
        await collection.SettleAsync();
        var queries = Enumerable.Range(0, Queries).Select(_ => new Query { Data = samples.Next() }).ToArray();

        var results = await collection.SearchAsync(new() { Queries = { queries } });
        var truths = await collection.SearchAsync(new() { Queries = { queries }, Accuracy = Exact });

        Assert.Equal(samples.Settings.Index.Family, (await collection.DescribeAsync()).ActiveIndex.Family);
        Assert.All(results, result => Assert.True(result.Stats.BucketsProbed > 0));
        var found = results.Zip(truths).Sum(one => one.First.Hits.Count(hit => hit.Distance <= one.Second.Hits[^1].Distance));
        Assert.InRange(found / (10.0 * Queries), 0.95 - 4 * Math.Sqrt(0.95 * 0.05 / (5 * Queries)), 1);
    }
}
