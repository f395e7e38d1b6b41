using AnnServer.Lsh.Inspection;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Search;
using AnnServer.Lsh.Tests.Support;

namespace AnnServer.Lsh.Tests.Inverted;

public sealed class InvertedIndexTests
{
    private static readonly PointSpace Texts = new(PointKind.Terms, Metric.Bm25, 0);
    private static readonly PointSpace Sparse = new(PointKind.Sparse, Metric.InnerProduct, 0);
    private static readonly IComparer<int> Scrambled = Comparer<int>.Create((a, b) => (a * 48_271_001).CompareTo(b * 48_271_001));

    private readonly Random _random = new(1);

    public enum Data
    {
        Text,
        Positive,
        BothSigns,

        /// <summary>Values of -1, 0 and 1, so that most rows tie and many products cancel.</summary>
        Tied,

        /// <summary>From subnormal floats to the largest, of both signs.</summary>
        Extreme,
    }

    [Theory]
    [InlineData(Data.Text, false)]
    [InlineData(Data.Positive, false)]
    [InlineData(Data.BothSigns, false)]
    [InlineData(Data.Tied, false)]
    [InlineData(Data.Extreme, false)]
    [InlineData(Data.BothSigns, true)]
    public void Queries_equal_the_formula_through_random_writes_and_merges(Data data, bool usesTables)
    {
        using var index = new PointIndex(SpaceOf(data), new(Seed: 1) { Tables = usesTables ? 2 : null });
        var live = new Dictionary<int, Bag>();
        var bag = Draw(data);
        for (var step = 0; step < 36; step++)
        {
            var added = step == 20 && !usesTables ? 5000 : _random.Next(_random.Next(3) == 0 ? 700 : 40);
            for (; added > 0; added--)
            {
                if (_random.Next(6) > 0) bag = Draw(data);
                live.Add(index.Add(bag), bag);
            }

            var removedShare = step == 8 ? 1 : step < 4 ? 0 : 0.03;
            foreach (var row in live.Keys.Order().Where(_ => _random.NextDouble() < removedShare))
                if (live.Remove(row)) index.Remove(row);
            index.Publish(isLoading: _random.Next(8) == 0);
            if (_random.Next(3) == 0) index.MergeAll(MergeOccasion.Settle);

            using var snapshot = index.Acquire();
            for (var i = 0; i < 4; i++) AssertQuery(snapshot, live, i == 0 ? bag : Draw(data));
        }
    }

    [Theory]
    [InlineData(Data.Text)]
    [InlineData(Data.BothSigns)]
    public void Rows_on_both_sides_of_a_page_boundary_are_found_before_and_after_a_merge(Data data)
    {
        using var index = new PointIndex(SpaceOf(data), new(Seed: 1));
        var live = new Dictionary<int, Bag>();
        var empty = data == Data.Text ? Bag.OfTerms([]) : Bag.OfEntries([]);
        for (var row = 0; row < 69_000; row++)
        {
            var bag = row % 65_536 is < 2000 or > 63_000 ? live[row] = Draw(data) : empty;
            index.Add(bag);
            if (!live.ContainsKey(row)) index.Remove(row);
        }

        index.Publish();
        using var open = index.Acquire();
        index.MergeAll(MergeOccasion.Settle);
        using var merged = index.Acquire();
        for (var i = 0; i < 24; i++) AssertQuery(i % 2 == 0 ? open : merged, live, Draw(data));
    }

    [Fact]
    public void Long_vectors_are_spread_over_more_pages_and_all_found()
    {
        var common = Bag.OfEntries(Enumerable.Range(0, 3000).Select(i => ((uint)i, 1f)));
        using var snapshot = Settled(Sparse, Enumerable.Repeat(common, 1000));

        Assert.Equal(Enumerable.Repeat(1000L, 3000), snapshot.CountTerms(common).DocumentFrequencies);
        Assert.Equal(Enumerable.Range(0, 1000).Select(row => new Neighbour(row, -3000)), Matches(snapshot, common, null, 1001));
        var census = BucketCensus.Take(snapshot, CancellationToken.None);
        Assert.Equal((2 * 3000, 3000 * 1000), (census.Sum(size => size.Buckets), census.Sum(size => size.Entries)));
    }

    [Fact]
    public void Scores_have_the_same_bits_however_the_rows_are_spread_over_shards()
    {
        // The second shard's texts are far longer, so neither shard's mean length is the collection's.
        var bags = Enumerable.Range(0, 6000).Select(_ => Draw(Data.Text)).OrderBy(bag => bag.Length).ToArray();
        using var whole = Settled(Texts, bags);
        using var first = Settled(Texts, bags[..5000]);
        using var second = Settled(Texts, bags[5000..]);
        for (var i = 0; i < 50; i++)
        {
            var query = Draw(Data.Text);
            var (a, b) = (first.CountTerms(query), second.CountTerms(query));
            var sum = new TermStatistics(
                a.Documents + b.Documents, a.TotalLength + b.TotalLength,
                [.. a.DocumentFrequencies.Zip(b.DocumentFrequencies, (x, y) => x + y)]);
            var joined = Matches(first, query, sum, 10)
                .Concat(Matches(second, query, sum, 10).Select(hit => hit with { Row = hit.Row + 5000 }));
            Assert.Equal(Matches(whole, query, whole.CountTerms(query), 10), joined.OrderBy(hit => hit.Distance).Take(10));
        }
    }

    [Fact]
    public void A_common_word_is_mostly_skipped_and_new_rows_are_not_scanned()
    {
        using var index = new PointIndex(Texts, new(Seed: 1));
        for (var row = 0; row < 40_000; row++)
        {
            index.Add(Bag.OfTerms([0, 1 + (ulong)(row % 200), .. Enumerable.Repeat(999ul, _random.Next(40))]));
            if (row % 97 == 0) index.Publish();
        }

        index.Publish();
        using var snapshot = index.Acquire();
        var query = Bag.OfTerms([0, 7]);
        Assert.Equal(10, snapshot.SearchMatches(query, snapshot.CountTerms(query), default, new Neighbour[10], out var stats));
        Assert.InRange(stats.EntriesScanned, 200, 5000);
        Assert.InRange(stats.CandidatesReranked, 10, 500);
    }

    [Fact]
    public async Task Every_snapshot_is_whole_while_writes_and_merges_race()
    {
        using var index = new PointIndex(Texts, new(Seed: 1));
        var common = Bag.OfTerms([0]);
        var writer = Task.Run(() =>
        {
            for (var row = 0; row < 30_000; row++)
            {
                index.Add(Bag.OfTerms([0, 1 + (ulong)row]));
                if (row % 3 == 2) index.Remove(row / 3);
                if (row % 7 == 0) index.Publish();
            }
        }, TestContext.Current.CancellationToken);
        var merger = Task.Run(() =>
        {
            while (!writer.IsCompleted) index.TryMerge(MergeOccasion.Settle, CancellationToken.None);
        }, TestContext.Current.CancellationToken);

        do
        {
            using var snapshot = index.Acquire();
            var statistics = snapshot.CountTerms(common);
            var live = snapshot.LiveCount;
            Assert.Equal((live, 2 * live), (statistics.DocumentFrequencies[0], statistics.TotalLength));
            Assert.Equal(
                Enumerable.Range(snapshot.Deleted.Count, live).Take(5),
                Matches(snapshot, common, statistics, 5).Select(hit => hit.Row));
        }
        while (!writer.IsCompleted);
        await Task.WhenAll(writer, merger);
    }

    [Fact]
    public void Sparse_inner_product_gets_tables_only_when_the_settings_ask_for_them()
    {
        using var index = new PointIndex(Sparse, new(Seed: 1));
        var live = new Dictionary<int, Bag>();
        (IndexOptions Options, bool IsInverted)[] changes =
        [
            (new(1), true), (new(1) { HashesPerTable = 2 }, false), (new(1) { Family = FamilyKind.Inverted }, true),
            (new(1) { Family = FamilyKind.Hyperplane }, false), (new(2), true),
        ];
        foreach (var (options, isInverted) in changes)
        {
            index.Configure(options);
            foreach (var bag in Enumerable.Range(0, 300).Select(_ => Draw(Data.Positive))) live.Add(index.Add(bag), bag);
            index.Publish();
            using var waiting = index.Acquire();
            index.MergeAll(MergeOccasion.Settle);
            using var merged = index.Acquire();

            Assert.Equal(isInverted, merged.Active.Family == FamilyKind.Inverted);
            AssertQuery(waiting, live, live[0]);
            AssertQuery(merged, live, live[0]);
        }
    }

    [Fact]
    public void A_warm_search_allocates_nothing_and_a_cancelled_one_throws()
    {
        var bags = Enumerable.Range(0, 5000).Select(_ => Draw(Data.Text)).ToArray();
        using var snapshot = Settled(Texts, bags);
        var query = Bag.OfTerms([0, 1, 2, 30]);
        var statistics = snapshot.CountTerms(query);
        var hits = Matches(snapshot, query, statistics, 10);

        var cancelled = new QueryScope { Cancellation = new(canceled: true) };
        Assert.Throws<OperationCanceledException>(() => Matches(snapshot, query, statistics, 10, cancelled));

        var again = new Neighbour[10];
        var before = GC.GetAllocatedBytesForCurrentThread();
        snapshot.SearchMatches(query, statistics, default, again, out _);
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.Equal(hits, again);
    }

    private static PointSpace SpaceOf(Data data) => data == Data.Text ? Texts : Sparse;

    private static IndexSnapshot Settled(PointSpace space, IEnumerable<Bag> bags) =>
        new Samples(space, seed: 1).Settled(bags.Select(bag => new Sample([], [], bag.Bytes)));

    private static Neighbour[] Matches(
        IndexSnapshot snapshot, Bag query, TermStatistics? statistics, int k, QueryScope scope = default)
    {
        var hits = new Neighbour[k];
        return hits[..snapshot.SearchMatches(query, statistics, scope, hits, out _)];
    }

    /// <summary>Terms fall off as in Zipf's law. A few bags are empty, and a few texts repeat a word hundreds of times.</summary>
    private Bag Draw(Data data)
    {
        var terms = Enumerable.Range(0, _random.Next(16)).Select(_ => (uint)Math.Pow(3000, _random.NextDouble()) - 1).ToArray();
        if (data != Data.Text) return Bag.OfEntries(terms.Select(term => (term % 2 == 0 ? term : ~term, Value(data))));
        var repeats = Enumerable.Repeat((ulong)_random.Next(5), _random.Next(50) == 0 ? _random.Next(1000) : 0);
        return Bag.OfTerms([.. terms.Select(term => (ulong)term), .. repeats]);
    }

    private float Value(Data data) => data switch
    {
        Data.Positive => _random.NextSingle(),
        Data.BothSigns => _random.NextSingle() - 0.5f,
        Data.Tied => _random.Next(3) - 1,
        _ => (float)Math.Min(float.MaxValue, Math.Pow(10, 90 * _random.NextDouble() - 48)) * (2 * _random.Next(2) - 1),
    };

    private void AssertQuery(IndexSnapshot snapshot, Dictionary<int, Bag> live, Bag query)
    {
        var isText = snapshot.Space == Texts;
        var plain = new PlainMatches(isText, live);
        var statistics = snapshot.CountTerms(query);
        var expected = plain.Count(query);
        Assert.Equal((expected.Documents, expected.TotalLength), (statistics.Documents, statistics.TotalLength));
        Assert.Equal(expected.DocumentFrequencies, statistics.DocumentFrequencies);

        var k = 1 + _random.Next(_random.Next(4) == 0 ? 3000 : 12);
        var used = isText || _random.Next(2) == 0 ? statistics : null;
        var matches = plain.Matches(query, used).ToArray();
        var (scope, passes) = DrawScope(snapshot, live, matches.Length > 0 ? matches.MinBy(hit => hit.Distance).Row : 0);
        AssertBest(matches, k, Matches(snapshot, query, used, k, scope));
        if (isText) return;

        var products = plain.Products(query).ToArray();
        var accuracy = snapshot.Active.Family == FamilyKind.Inverted ? Accuracy.Expected(0.5) : Accuracy.Exact;
        var nearest = snapshot.Nearest(query, k, accuracy, scope).Hits;
        AssertBest(products, k, nearest);
        if (nearest is not [.., var (_, radius)]) return;

        var within = snapshot.FindWithin(query, radius, accuracy, scope, out _);
        Assert.Equal(nearest, within.Take(k));
        Assert.InRange(within.Count, CountWithin(radius - Tolerance(radius)), CountWithin(radius + Tolerance(radius)));
        Assert.Contains(snapshot.FindNear(query, radius, 1, 0, scope, out _)!.Value, within);

        int CountWithin(double distance) => products.Count(hit => passes(hit.Row) && hit.Distance <= distance);

        // Rounding can swap two rows that nearly tie, so rows are first checked through their distances.
        void AssertBest(Neighbour[] all, int count, Neighbour[] actual)
        {
            var order = scope.TieBreaker ?? Comparer<int>.Default;
            var best = all.Where(hit => passes(hit.Row)).OrderBy(hit => hit.Distance).ThenBy(hit => hit.Row, order).ToArray();
            var distances = best.ToDictionary(hit => hit.Row, hit => hit.Distance);
            Assert.Equal(Math.Min(count, best.Length), actual.Length);
            Assert.Equal(actual.Length, actual.DistinctBy(hit => hit.Row).Count());
            foreach (var (want, got) in best.Zip(actual))
            {
                Assert.Equal(want.Distance, got.Distance, Tolerance(want.Distance));
                Assert.Equal(distances[got.Row], got.Distance, Tolerance(want.Distance));
            }

            // Measuring every row, with no index, gives the same bits. That pins the order of ties in every case.
            var everyRow = scope with { Filter = null, Rows = live.Keys.Where(row => passes(row)).Order().ToArray() };
            var scanned = all == matches
                ? Matches(snapshot, query, used, count, everyRow)
                : snapshot.Nearest(query, count, Accuracy.Exact, everyRow).Hits;
            Assert.True(scanned.SequenceEqual(actual));
            if (all.All(hit => double.IsInteger(hit.Distance) && Math.Abs(hit.Distance) < 100))
                Assert.True(best.Take(count).SequenceEqual(actual));
        }
    }

    private static double Tolerance(double distance) => distance == 0 ? 1e-300 : 1e-9 * Math.Abs(distance);

    private (QueryScope Scope, Func<int, bool> Passes) DrawScope(IndexSnapshot snapshot, Dictionary<int, Bag> live, int bestRow)
    {
        var every = _random.GetItems([1, 1, 2, 150], 1)[0];
        var scope = every == 1 ? default
            : _random.Next(3) == 0 ? new() { Rows = live.Keys.Where(row => row % every == 0).Order().ToArray() }
            : snapshot.Where(row => row % every == 0);
        scope = scope with
        {
            ExcludedRow = _random.Next(3) == 0 ? bestRow : null,
            TieBreaker = _random.Next(2) == 0 ? Scrambled : null,
        };
        return (scope, row => row % every == 0 && row != scope.ExcludedRow);
    }
}
