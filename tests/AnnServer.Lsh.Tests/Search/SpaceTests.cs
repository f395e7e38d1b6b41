using AnnServer.Lsh.Points;
using AnnServer.Lsh.Search;
using AnnServer.Lsh.Tests.Support;

namespace AnnServer.Lsh.Tests.Search;

/// <summary>What holds for every metric and kind of point.</summary>
public sealed class SpaceTests
{
    private const int Queries = 100;

    [Theory]
    [MemberData(nameof(Samples.Spaces), MemberType = typeof(Samples))]
    public void Exact_queries_match_brute_force_through_random_writes_and_merges(string space)
    {
        var samples = Samples.Of(space);
        var points = new List<Sample>();
        var live = new HashSet<int>();
        var random = samples.Random;
        using var index = new PointIndex(samples.Space, new(Seed: 1));
        for (var step = 0; step < 30; step++)
        {
            for (var added = random.Next(4) == 0 ? random.Next(600) : random.Next(5); added > 0; added--)
            {
                var kind = points.Count == 0 ? 0 : random.Next(8);
                points.Add(kind switch { 7 => points[^1], 6 => samples.Near(points[^1]), _ => samples.Next() });
                live.Add(index.Add(points[^1]));
            }

            var removedShare = random.Next(15) == 0 ? 1 : 0.02;
            foreach (var row in live.Order().Where(_ => random.NextDouble() < removedShare))
                if (live.Remove(row)) index.Remove(row);
            index.Publish();
            if (random.Next(3) > 0) index.MergeAll(MergeOccasion.Settle);

            using var snapshot = index.Acquire();
            var query = points.Count > 0 ? samples.Near(points[random.Next(points.Count)]) : samples.Next();
            var k = 1 + random.Next(30);
            var parity = random.Next(3);
            var scope = parity == 2 ? default : snapshot.Where(row => row % 2 != parity);
            var truth = samples.BruteForce(points, query, int.MaxValue, row => live.Contains(row) && row % 2 != parity);
            var radius = truth.Length > k ? truth[k].Distance + 1e-9 : 1;
            foreach (var accuracy in new[] { Accuracy.Exact, Accuracy.Guaranteed(0.99999) })
            {
                AssertSame(truth.Take(k), snapshot.Nearest(query, k, accuracy, scope).Hits);
                AssertSame(
                    truth.Where(hit => hit.Distance <= radius), snapshot.FindWithin(query, radius, accuracy, scope, out _));
            }

            void AssertSame(IEnumerable<Neighbour> expected, IList<Neighbour> actual)
            {
                Assert.Equal(expected.Select(hit => hit.Distance), actual.Select(hit => hit.Distance), AreClose);
                Assert.Distinct(actual.Select(hit => hit.Row));
                Assert.All(actual, hit => Assert.True(AreClose(samples.Distance(points[hit.Row], query), hit.Distance)));
            }
        }
    }

    [Theory]
    [MemberData(nameof(Samples.Spaces), MemberType = typeof(Samples))]
    public void The_tables_deliver_the_recall_and_measure_few_points(string space)
    {
        var samples = Samples.Of(space);
        var all = samples.Clusters(20_000 + Queries, size: 12);
        var points = all[..^Queries];
        var queries = all[^Queries..];
        using var snapshot = samples.Settled(points, new(Seed: 1) { Family = Families.Suiting(samples.Space.Metric)[0] });
        var truths = Array.ConvertAll(queries, query => samples.BruteForce(points, query, 10));

        foreach (var accuracy in new[] { Accuracy.Expected(0.8), Accuracy.Expected(0.99), Accuracy.Guaranteed(0.95) })
            AssertRecall(snapshot, queries, truths, accuracy);
        var stats = Array.ConvertAll(queries, query => snapshot.Nearest(query, 10, Accuracy.Expected(0.95)).Stats);
        Assert.All(stats, one => Assert.InRange(one.EstimatedRecall, 0.95 - 1e-6, 1));
        Assert.InRange(stats.Count(one => one.BucketsProbed > 0), Queries * 0.9, Queries);
        Assert.InRange(stats.Select(one => one.CandidatesReranked).Order().ElementAt(Queries / 2), 10, points.Length / 20);

        var within = 0;
        var expected = 0;
        foreach (var (query, truth) in queries.Zip(truths))
        {
            var radius = truth[4].Distance + 1e-9;
            var hits = snapshot.FindWithin(query, radius, Accuracy.Expected(0.9), default, out _);
            Assert.All(hits, hit => Assert.True(samples.Distance(points[hit.Row], query) <= radius));
            within = within + Math.Min(5, hits.Count);
            expected = expected + 5;
        }

        Statistics.AssertAtLeast(0.9, (double)within / expected, expected / 2);
    }

    [Theory]
    [InlineData("Dense InnerProduct", 1e3)]
    [InlineData("Dense InnerProduct", 4)]
    [InlineData("Dense InnerProduct", 1e60)]
    [InlineData("Sparse InnerProduct", 1e3)]
    [InlineData("Sparse Euclidean", 1e60)]
    [InlineData("Sparse Cosine", 1e60)]
    [InlineData("Dense Manhattan", 1e60)]
    public void Norms_that_differ_widely_get_the_recall(string space, double ratio)
    {
        var samples = Samples.Of(space);
        var points = Array.ConvertAll(samples.Clusters(15_000, size: 5), Rescaled);
        var queries = Enumerable.Range(0, Queries).Select(i => Rescaled(i % 2 == 0 ? samples.Next() : Unit(points[i]))).ToArray();
        var needsFamily = samples.Space.HasTerms;
        using var snapshot = samples.Settled(points, new(Seed: 1) { Family = needsFamily ? FamilyKind.CrossPolytope : null });
        var truths = Array.ConvertAll(queries, query => samples.BruteForce(points, query, 10));

        foreach (var accuracy in new[] { Accuracy.Expected(0.9), Accuracy.Guaranteed(0.9), Accuracy.Exact })
            AssertRecall(snapshot, queries, truths, accuracy);

        Sample Rescaled(Sample point) => samples.Scaled(point, Math.Pow(ratio, samples.Random.NextDouble() - 0.5));

        Sample Unit(Sample point) => samples.Scaled(point, 1 / Math.Sqrt(Vectors.Dot(point.Values, point.Values)));
    }

    [Theory]
    [MemberData(nameof(Samples.Spaces), MemberType = typeof(Samples))]
    public void A_query_limited_to_a_list_of_rows_measures_just_those(string space)
    {
        var samples = Samples.Of(space);
        var points = samples.Clusters(1500, size: 5);
        using var snapshot = samples.Settled(points);
        var scope = new QueryScope { Rows = Enumerable.Range(0, 300).Select(i => 5 * i).ToArray(), ExcludedRow = 10 };
        var truth = samples.BruteForce(points, points[10], 10, row => row % 5 == 0 && row != 10);

        var (hits, stats) = snapshot.Nearest(points[10], 10, Accuracy.Expected(0.5), scope);
        Assert.Equal(truth.Select(hit => hit.Distance), hits.Select(hit => hit.Distance), AreClose);
        Assert.Equal(new(0, 0, 299, 1), stats);
        Assert.Equal(hits, snapshot.FindWithin(points[10], hits[^1].Distance, Accuracy.Expected(0.5), scope, out _).Take(10));
        Assert.Equal(hits[0].Distance, snapshot.FindNear(points[10], hits[0].Distance, 1, 0.5, scope, out _)?.Distance);
        Assert.Empty(snapshot.Nearest(points[10], 10, Accuracy.Exact, new() { Rows = Array.Empty<int>() }).Hits);
    }

    [Theory]
    [InlineData("Dense InnerProduct")]
    [InlineData("Sparse InnerProduct")]
    public void A_far_longer_vector_is_found_without_rebuilding_and_zeros_score_zero(string space)
    {
        var samples = Samples.Of(space);
        var points = samples.Clusters(3000, size: 1);
        using var index = new PointIndex(samples.Space, new(Seed: 1));
        foreach (var point in points) index.Add(point);
        var zero = index.Add(samples.Scaled(points[0], 0));
        index.Publish();
        index.MergeAll(MergeOccasion.Settle);
        using var before = index.Acquire();
        var longer = index.Add(samples.Scaled(points[0], 1e6));
        index.Publish();
        index.MergeAll(MergeOccasion.Settle);
        using var after = index.Acquire();

        Assert.Same(before.Main, after.Main);
        Assert.Equal(longer, after.Nearest(points[0], 1, Accuracy.Expected(0.9)).Hits[0].Row);
        var opposite =
            after.Nearest(samples.Scaled(points[0], -1), 1, Accuracy.Exact, after.Where(row => row is 0 || row >= zero));
        Assert.Equal([new(zero, 0)], opposite.Hits);
        Assert.Equal([new(0, 0), new(1, 0)], after.Nearest(samples.Scaled(points[0], 0), 2, Accuracy.Expected(0.9)).Hits);
    }

    [Theory]
    [MemberData(nameof(Samples.Spaces), MemberType = typeof(Samples))]
    public void New_settings_replace_the_tables_at_the_next_merge(string space)
    {
        var samples = Samples.Of(space);
        var points = samples.Clusters(3000, size: 3);
        using var index = new PointIndex(samples.Space, new(Seed: 1));
        foreach (var point in points) index.Add(point);
        index.Publish();
        index.MergeAll(MergeOccasion.Settle);

        index.Configure(new(Seed: 2) { Tables = 5, HashesPerTable = 3 });
        using var waiting = index.Acquire();
        Assert.Equal((points.Length, 1ul), (waiting.PendingCount, waiting.Active.Seed));
        index.MergeAll(MergeOccasion.Grow);
        using var rebuilt = index.Acquire();

        Assert.True(rebuilt is { PendingCount: 0, Active: { Seed: 2, Tables: 5, HashesPerTable: 3 } });
        Assert.Equal(waiting.Nearest(points[0], 5, Accuracy.Exact).Hits, rebuilt.Nearest(points[0], 5, Accuracy.Exact).Hits);
    }

    [Theory]
    [MemberData(nameof(Samples.Spaces), MemberType = typeof(Samples))]
    public void A_warm_search_allocates_nothing(string space)
    {
        var samples = Samples.Of(space);
        var points = samples.Clusters(5000, size: 12);
        using var snapshot = samples.Settled(points, new(Seed: 1) { Family = Families.Suiting(samples.Space.Metric)[0] });
        var hits = new Neighbour[10];
        SearchAll();
        var before = GC.GetAllocatedBytesForCurrentThread();
        SearchAll();
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);

        void SearchAll()
        {
            for (var i = 0; i < 20; i++) snapshot.Search(points[i], Accuracy.Expected(0.95), default, hits, out _);
        }
    }

    [Theory]
    [InlineData("Dense", "InnerProduct", 1)]
    [InlineData("Dense", "Manhattan", 1)]
    [InlineData("Bits", "Hamming", 1)]
    [InlineData("Sparse", "Euclidean", 0)]
    [InlineData("Sparse", "InnerProduct", 0)]
    [InlineData("Set", "Jaccard", 0)]
    public void Thousands_of_copies_of_two_tiny_points_are_searched_rightly(string kind, string metric, int dimension)
    {
        var samples = new Samples(new(Enum.Parse<PointKind>(kind), Enum.Parse<Metric>(metric), dimension), seed: 1);
        var one = samples.Make([(0, 1)]);
        var other = samples.Make(kind switch { "Dense" => [(0, 0)], "Set" => [(1, 1)], _ => [] });
        Sample[] points = [.. Enumerable.Range(0, 6000).Select(row => row % 2 == 0 ? one : other)];
        using var snapshot = samples.Settled(points, new(Seed: 1) { Family = Families.Suiting(samples.Space.Metric)[0] });

        foreach (var query in new[] { one, other })
        {
            var truth = samples.BruteForce(points, query, 3010);
            var hits = snapshot.Nearest(query, 3010, Accuracy.Guaranteed(0.9999)).Hits;
            Assert.Equal(truth.Select(hit => hit.Distance), hits.Select(hit => hit.Distance));
            var within = snapshot.FindWithin(query, truth[0].Distance, Accuracy.Guaranteed(0.9999), default, out _);
            Assert.Equal(points.Count(point => samples.Distance(point, query) <= truth[0].Distance), within.Count);
        }
    }

    private static bool AreClose(double a, double b) => Math.Abs(a - b) <= 1e-11 * Math.Max(1, Math.Abs(a));

    private static void AssertRecall(IndexSnapshot snapshot, Sample[] queries, Neighbour[][] truths, Accuracy accuracy)
    {
        var found = queries.Zip(truths).Sum(trial => snapshot.Nearest(trial.First, 10, accuracy).Hits
            .Count(hit => hit.Distance <= trial.Second[^1].Distance + 1e-9 * Math.Abs(trial.Second[^1].Distance) + 1e-300));

        // One query's neighbours tend to be missed together, so each query counts as a few trials at most.
        Statistics.AssertAtLeast(accuracy.Recall, found / (10.0 * queries.Length), 5 * queries.Length);
    }
}
