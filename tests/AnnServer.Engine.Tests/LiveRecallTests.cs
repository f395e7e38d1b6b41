using System.Diagnostics;
using System.Runtime.InteropServices;
using AnnServer.Engine.Auditing;
using AnnServer.Engine.Model;
using AnnServer.Engine.Tests.Support;
using AnnServer.Lsh;
using AnnServer.Lsh.Search;
using CsCheck;
using static AnnServer.Engine.Tests.Support.TestDatabase;

namespace AnnServer.Engine.Tests;

public sealed class LiveRecallTests : IAsyncDisposable
{
    private const int Dimension = 32;
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);
    private static readonly RequestKind Usual = new(Accuracy.Guaranteed(0.95), K: 10, IsFiltered: false);

    private readonly DirectoryInfo _directory = Directory.CreateTempSubdirectory("annserver-engine-");
    private readonly RecordingLogger _log = new();
    private readonly Random _random = new(1);
    private Database? _database;

    /// <summary>Coordinates of 0, 1 and 2 make many points tie.</summary>
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Each_audit_agrees_with_brute_force_under_filters_ids_and_ties(bool vectorsOnDisk)
    {
        Point[] points =
            [.. Enumerable.Range(0, 6000).Select(i => Point($"{i}", Lattice(), new Field("odd", Value.Of(i % 2 == 1))))];
        var collection = await CreateAsync(share: 1, vectorsOnDisk, points);
        await EventuallyAsync(() => collection.Describe().PendingCount == 0);
        List<(double Measured, double Requested)> expected = [];

        for (var i = 0; i < 48; i++)
        {
            var self = i % 3 == 0 ? points[i] : (Point?)null;
            var k = 5 + i % 7;
            var recall = 0.3 + 0.1 * (i % 4);
            var filter = i % 2 == 0 ? new Filter.Match("odd", [Value.Of(true)]) : null;
            var vector = self?.Vector() ?? Lattice();
            var request = new SearchRequest([self is null ? ByVector(vector) : Query.ById(self.Value.Id)])
            {
                K = (uint)k,
                Accuracy = Accuracy.Expected(recall),
                Filter = filter,
            };

            var hits = SearchAudited(collection, request);

            var last = points.Where(point => point.Id != self?.Id && Plain.Matches(filter, point.Metadata))
                .Select(point => SquaredDistance(point.Vector().Span, vector.Span)).Order().ElementAt(k - 1);
            expected.Add(((double)hits.Count(hit => Math.Round(hit.Distance * hit.Distance) <= last) / k, recall));
            var live = collection.Describe().LiveRecall!.Value;
            Assert.Equal(expected.Count, live.SampleCount);
            Assert.Equal(expected.Average(sample => sample.Measured), live.Measured, tolerance: 1e-12);
            Assert.Equal(expected.Average(sample => sample.Requested), live.Requested, tolerance: 1e-12);
        }
        Assert.Contains(expected, sample => sample.Measured < 1);
    }

    [Fact]
    public async Task An_audit_sees_the_instant_that_its_query_saw()
    {
        var collection = await CreateAsync(share: 0, vectorsOnDisk: false, At("a", 1), At("b", 2), At("c", 3));
        AuditedQuery query;
        using (var snapshot = collection.State.Acquire())
        {
            var origin = MemoryMarshal.AsBytes(new float[Dimension].AsSpan()).ToArray();
            query = new AuditedSearch(new(snapshot.Of(0), new(origin), null, default, Usual.Asked), [new(0, 1), new(2, 3)]);
        }

        await collection.UpsertAsync([At("d", 0.1f), At("e", 0.2f)], Token);
        await collection.DeleteAsync(["a"], Token);
        collection.Maintenance.Compact();
        await _database!.DeleteCollectionAsync(Name, Token);

        using (query) Assert.Equal(0.5, query.Measure(Usual.Asked, Token)?.Delivered);
        Assert.False(query.Query.Column.Index.TryRetain());
    }

    [Fact]
    public async Task Exact_empty_and_failed_searches_are_not_sampled_and_give_their_turn_back()
    {
        var collection = await CreateAsync(share: 1, vectorsOnDisk: false, At("a", 1));
        var request = new SearchRequest([ByVector(Lattice())]);

        collection.Search(request with { Accuracy = Accuracy.Exact }, Token);
        collection.Search(request with { Filter = new Filter.Exists("nothing") }, Token);
        collection.Search(new([]), Token);
        Assert.Throws<EngineException>(() => collection.Search(new([Query.ById("missing")]), Token));
        SearchAudited(collection, request);

        Assert.Equal(new LiveRecall(1, 0.95, 1), collection.Describe().LiveRecall);
    }

    [Fact]
    public async Task A_share_of_zero_audits_nothing()
    {
        var collection = await CreateAsync(share: 0, vectorsOnDisk: false, At("a", 1));

        collection.Search(new([ByVector(Lattice())]), Token);

        Assert.Null(collection.Telemetry.TryTakeAuditTurn(Usual, queryCount: 1));
        Assert.Null(collection.Describe().LiveRecall);
    }

    [Fact]
    public void The_means_cover_only_the_latest_samples()
    {
        var window = new RecallWindow();

        for (var i = 0; i < 3 * RecallWindow.Capacity; i++) window.Add(i < 2 * RecallWindow.Capacity ? 0 : 0.5, 0.95);

        Assert.Equal(new LiveRecall(0.5, 0.95, RecallWindow.Capacity), window.Read());
    }

    /// <summary>An hour on a simulated clock. One collection asks every 10 ms, and another once a minute.</summary>
    [Fact]
    public void The_budget_holds_and_a_busy_collection_does_not_starve_a_quiet_one()
    {
        foreach (var (share, milliseconds) in Gen.Select(Gen.Double[0.005, 0.5], Gen.Int[1, 20]).Draw(20, seed: 1))
        {
            var budget = new AuditBudget(share);
            var step = Stopwatch.Frequency / 100;
            var cost = milliseconds * Stopwatch.Frequency / 1000;
            long[] lastAudits = [new CollectionAudits().LastAudit, new CollectionAudits().LastAudit];
            long[] counts = [0, 0];
            long now = 0;
            for (var request = 0; now < 3600 * Stopwatch.Frequency; request++, now += step)
            {
                var asker = request % 6000 == 0 ? 1 : 0;
                var isAllowed = budget.Offer(now, lastAudits[asker], isUrgent: false) is not null;
                Assert.True(isAllowed || asker == 0);
                if (!isAllowed) continue;
                budget.Charge(now, lastAudits[asker] = now += cost, isReserve: false);
                counts[asker]++;
            }
            Assert.InRange(counts.Sum() * cost, 0.05 * share * now, share * (now + AuditBudget.Patience) + cost);
        }
    }

    public async ValueTask DisposeAsync()
    {
        if (_database is not null) await _database.DisposeAsync();
        _directory.Delete(recursive: true);
        Assert.Empty(_log.Errors);
    }

    private static Point At(string id, float x) => Point(id, [x, .. new float[Dimension - 1]]);

    private static double SquaredDistance(ReadOnlySpan<float> a, ReadOnlySpan<float> b)
    {
        var sum = 0.0;
        for (var i = 0; i < a.Length; i++) sum += (a[i] - b[i]) * (a[i] - b[i]);
        return sum;
    }

    /// <summary>Waits until an audit is due, which it then stays, and afterwards for that audit's end.</summary>
    private static Hit[] SearchAudited(Collection collection, SearchRequest request)
    {
        Assert.True(SpinWait.SpinUntil(IsDue, Patience));
        var hits = collection.Search(request, Token)[0].Hits;
        Assert.True(SpinWait.SpinUntil(IsDue, Patience));
        return hits;

        bool IsDue()
        {
            using var turn = collection.Telemetry.TryTakeAuditTurn(Usual, queryCount: 1);
            return turn is not null;
        }
    }

    private float[] Lattice() => [.. Enumerable.Range(0, Dimension).Select(_ => (float)_random.Next(3))];

    private async Task<Collection> CreateAsync(double share, bool vectorsOnDisk, params Point[] points)
    {
        _database = await Database.OpenAsync(
            new() { DataDirectory = _directory.FullName, RecallAuditShare = share, VectorsOnDisk = vectorsOnDisk }, _log, Token);
        await _database.CreateCollectionAsync(Name, new(Metric.Euclidean, Dimension) { Index = new() { Seed = 1 } }, Token);
        var collection = _database.GetCollection(Name);
        await collection.UpsertAsync(points, Token);
        return collection;
    }
}
