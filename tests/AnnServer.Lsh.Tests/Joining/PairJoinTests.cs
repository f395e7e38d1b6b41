using AnnServer.Lsh.Joining;
using AnnServer.Lsh.Search;
using AnnServer.Lsh.Tests.Support;

namespace AnnServer.Lsh.Tests.Joining;

public sealed class PairJoinTests
{
    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Theory]
    [MemberData(nameof(Samples.Spaces), MemberType = typeof(Samples))]
    public void An_exact_join_finds_the_pairs_that_brute_force_does(string space)
    {
        var samples = Samples.Of(space);
        var all = samples.Clusters(1300, size: 4);
        var points = all[..1200];
        var others = all[1200..];
        using IndexSnapshot first = samples.Settled(points);
        using IndexSnapshot second = samples.Settled(others);
        int[] rows = [.. Enumerable.Range(0, points.Length).Where(row => row % 20 != 7)];
        var radius = MedianWithinCluster(samples, all, size: 4);

        Assert.Equal(
            from a in rows from b in rows where a < b && samples.Distance(points[a], points[b]) <= radius select (a, b),
            Run(new(first, rows), null, radius, Accuracy.Exact).Select(pair => (pair.Row, pair.OtherRow)).Order());
        Assert.Equal(
            from a in rows
            from b in Enumerable.Range(0, others.Length)
            where samples.Distance(points[a], others[b]) <= radius
            select (a, b),
            Run(new(first, rows), Whole(second), radius, Accuracy.Exact).Select(pair => (pair.Row, pair.OtherRow)).Order());
        Assert.Empty(Run(new(first, []), Whole(second), radius, Accuracy.Expected(0.9)));
        Assert.Empty(Run(new(first, []), null, radius, Accuracy.Expected(0.9)));
    }

    [Theory]
    [MemberData(nameof(Samples.Spaces), MemberType = typeof(Samples))]
    public void Tables_find_the_share_that_was_asked_each_pair_once_and_no_false_one(string space)
    {
        const int Half = 4000;
        var samples = Samples.Of(space);
        var all = samples.Clusters(2 * Half, size: 2);
        if (samples.Space.Metric == Metric.InnerProduct)
            all = Array.ConvertAll(all, point => samples.Scaled(point, 1 / Math.Sqrt(Vectors.Dot(point.Values, point.Values))));
        using IndexSnapshot both =
            samples.Settled(all);
        using IndexSnapshot first = samples.Settled(all[..Half]);
        using IndexSnapshot second = samples.Settled(all[Half..]);
        var radius = MedianWithinCluster(samples, all, size: 2);
        var planted = Enumerable.Range(0, Half).Where(row => samples.Distance(all[row], all[Half + row]) <= radius).ToArray();

        foreach (var (side, other) in new (JoinSide, JoinSide?)[] { (Whole(both), null), (Whole(first), Whole(second)) })
        {
            var members = new JoinMembers(side, other);
            Assert.NotNull(JoinPlanner.Plan(members, new(members, radius, failure: 0.1, seed: 1, Token)));
            var offset = other is null ? 0 : Half;
            var pairs = Run(side, other, radius, Accuracy.Guaranteed(0.9));
            var found = pairs.Select(pair => (pair.Row, offset + pair.OtherRow)).ToHashSet();

            Assert.Equal(pairs.Count, found.Count);
            Assert.All(pairs, pair =>
            {
                Assert.Equal(samples.Distance(all[pair.Row], all[offset + pair.OtherRow]), pair.Distance, 1e-9);
                Assert.True(pair.Distance <= radius);
            });
            Statistics.AssertAtLeast(0.9, planted.Average(row => found.Contains((row, Half + row)) ? 1 : 0), planted.Length / 4);
        }
    }

    [Theory]
    [InlineData("Dense Cosine")]
    [InlineData("Sparse Euclidean")]
    [InlineData("Set Jaccard")]
    public void Thousands_of_copies_give_every_pair_once_in_small_steps(string space)
    {
        const int Copies = 2000;
        var samples = Samples.Of(space);
        var distinct = samples.Clusters(6000, size: 1).Where(point => point.Indices.Length > 3).ToArray();
        using var snapshot = samples.Settled([.. Enumerable.Repeat(distinct[0], Copies), .. distinct[1..]]);
        var seen = new System.Collections.BitArray(Copies * Copies);
        var count = 0;
        foreach (var step in PairJoin.Run(Whole(snapshot), null, radius: 0, Accuracy.Expected(0.95), Token))
        {
            Assert.InRange(step.Pairs.Count, 0, 10_000);
            foreach (var (row, other, distance) in step.Pairs)
            {
                Assert.True(row < other && other < Copies && distance == 0 && !seen[row * Copies + other]);
                seen[row * Copies + other] = true;
                count = count + 1;
            }
        }

        Assert.Equal(Copies * (Copies - 1) / 2, count);
    }

    [Fact]
    public void Cancellation_ends_a_join_at_its_next_step()
    {
        var samples = Samples.Of("Bits Hamming");
        using var snapshot = samples.Settled(samples.Clusters(3000, size: 1));
        using var cancellation = new CancellationTokenSource();
        using var steps = PairJoin.Run(Whole(snapshot), null, radius: 125, Accuracy.Exact, cancellation.Token).GetEnumerator();

        Assert.True(steps.MoveNext());
        cancellation.Cancel();
        Assert.Throws<OperationCanceledException>(() => steps.MoveNext());
    }

    private static JoinSide Whole(IndexSnapshot snapshot) => new(snapshot, [.. Enumerable.Range(0, snapshot.RowCount)]);

    /// <summary>A hair above it, so that rounding decides no pair.</summary>
    private static double MedianWithinCluster(Samples samples, Sample[] points, int size) => 1e-9 + Enumerable.Range(0, 101)
        .Select(row => samples.Distance(points[row], points[row + points.Length / size])).Order().ElementAt(50);

    private static List<RowPair> Run(JoinSide side, JoinSide? other, double radius, Accuracy accuracy)
    {
        var pairs = new List<RowPair>();
        var progress = new List<double>();
        foreach (var step in PairJoin.Run(side, other, radius, accuracy, Token))
        {
            pairs.AddRange(step.Pairs);
            progress.Add(step.Progress);
        }

        Assert.Equal(progress.Order(), progress);
        Assert.Equal(progress.Count - 1, progress.IndexOf(1));
        return pairs;
    }
}
