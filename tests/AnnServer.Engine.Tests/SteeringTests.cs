using AnnServer.Engine.Auditing;
using AnnServer.Engine.Model;
using AnnServer.Engine.Tests.Support;
using AnnServer.Lsh;
using AnnServer.Lsh.Search;
using static AnnServer.Engine.Tests.Support.TestDatabase;

namespace AnnServer.Engine.Tests;

/// <summary>What a correction does to queries. The shortfalls are made up, so that no fault of the index is needed.</summary>
public sealed class SteeringTests
{
    private const int Dimension = 32;
    private static readonly RequestKind Kind = new(Accuracy.Expected(0.5), K: 10, IsFiltered: false);

    private readonly Random _random = new(1);

    [Fact]
    public async Task A_shortfall_raises_the_effort_of_its_own_kind_alone_and_not_its_estimate()
    {
        await using var database = await CreateAsync(Dimension);
        var collection = await FillAsync(database);
        var request = new SearchRequest([.. Enumerable.Range(0, 20).Select(_ => ByVector(Next()))]) { Accuracy = Kind.Asked };
        SearchRequest[] others =
        [
            request with { K = 9 }, request with { Filter = new Filter.All([]) },
            request with { Accuracy = Accuracy.Expected(0.6) }, request with { Accuracy = Accuracy.Guaranteed(0.5) },
        ];
        var plain = Answers(request);
        var untouched = others.Select(Answers).ToList();
        var plainEstimate = Estimate(request);

        FallShort(collection.Telemetry.Audits, Kind, audits: 10);
        FallShort(collection.Telemetry.Audits, Kind with { Asked = Accuracy.Guaranteed(0.5) }, audits: 20);
        var raised = request with { Accuracy = Assert.Single(collection.Describe().Corrections).Effort };

        Assert.InRange(raised.Accuracy.Value.Recall, 0.6, 0.99);
        Assert.NotEqual(plain, Answers(request));
        Assert.Equal(Answers(raised), Answers(request));
        Assert.Equal(untouched, others.Select(Answers));
        Assert.Equal(0.5 * (1 - Estimate(raised)) / raised.Accuracy.Value.Failure, 1 - Estimate(request), tolerance: 1e-3);

        FallShort(collection.Telemetry.Audits, Kind, audits: 8);
        Assert.Equal(Answers(request with { Accuracy = Accuracy.Exact }), Answers(request));
        Assert.Equal(1, Estimate(request));

        for (var i = 0; i < 12; i++) collection.Telemetry.Audits.Add(Kind, new(1, 1));
        Assert.Equal(plain, Answers(request));
        Assert.Equal(plainEstimate, Estimate(request));

        string Answers(SearchRequest one) => Ids(collection.Search(one, Token).SelectMany(result => result.Hits));

        double Estimate(SearchRequest one) => collection.Search(one, Token).Average(result => result.Stats.EstimatedRecall);
    }

    [Fact]
    public async Task FindWithin_is_audited_and_steered_and_a_batch_of_a_new_kind_gives_many_audits()
    {
        await using var database = await CreateAsync(Dimension, auditShare: double.PositiveInfinity);
        var collection = await FillAsync(database);
        var within = new WithinRequest(ByVector(Next()), Radius: 1.8) { Accuracy = Kind.Asked };
        var all = collection.FindWithin(within with { Accuracy = Accuracy.Exact }, Token).ToList();

        var found = collection.FindWithin(within, Token).Count();
        await AuditsEndAsync();
        Assert.Empty(collection.FindWithin(within with { Radius = 0 }, Token));
        await AuditsEndAsync();

        Assert.InRange(found, 1, all.Count - 1);
        Assert.Equal(new LiveRecall((double)found / all.Count, 0.5, 1), Assert.Single(collection.Describe().Corrections).Recall);
        Assert.Null(collection.Describe().LiveRecall);
        FallShort(collection.Telemetry.Audits, Kind with { K = null }, audits: 20);
        Assert.Equal(Ids(all), Ids(collection.FindWithin(within, Token)));
        await AuditsEndAsync();

        using var turn = collection.Telemetry.TryTakeAuditTurn(Kind, queryCount: 640)!;
        Assert.Equal(RecallAuditor.MostQueriesInTurn, Enumerable.Range(0, 640).Count(turn.Picks));

        Task AuditsEndAsync() => EventuallyAsync(() =>
        {
            using var free = collection.Telemetry.TryTakeAuditTurn(Kind, queryCount: 1);
            return free is not null;
        });
    }

    [Fact]
    public void A_kind_is_urgent_while_it_is_new_or_short()
    {
        var audits = new CollectionAudits();
        for (var i = 0; i < KindSteering.FirstAudits; i++)
        {
            Assert.True(audits.IsUrgent(Kind));
            audits.Add(Kind, new(0.5, 0.5));
        }

        Assert.False(audits.IsUrgent(Kind));
        FallShort(audits, Kind, audits: 10);
        Assert.True(audits.IsUrgent(Kind));
        Assert.False(audits.IsUrgent(Kind with { Asked = Accuracy.Guaranteed(0.5) }));
    }

    [Fact]
    public void A_flood_of_kinds_is_bounded_and_does_not_push_out_a_correction()
    {
        var audits = new CollectionAudits();
        FallShort(audits, Kind, audits: 20);

        for (var k = 100; k < 1000; k++) audits.Add(Kind with { K = k }, new(1, 1));

        Assert.Equal(CollectionAudits.MostKinds, audits.Corrections.Count);
        Assert.True(audits.EffortFor(Kind).IsExact);
    }

    private static void FallShort(CollectionAudits of, RequestKind kind, int audits)
    {
        for (var i = 0; i < audits; i++) of.Add(kind, new(0, 0));
    }

    private static string Ids(IEnumerable<Hit> hits) => string.Join(' ', hits.Select(hit => hit.Point.Id));

    private float[] Next() => [.. Enumerable.Range(0, Dimension).Select(_ => _random.NextSingle())];

    private async Task<Collection> FillAsync(TestDatabase database)
    {
        var index = new IndexSettings { Seed = 1, Family = FamilyKind.Hyperplane };
        await database.Database.CreateCollectionAsync("hashed", new(Metric.Euclidean, Dimension) { Index = index }, Token);
        var collection = database.Database.GetCollection("hashed");
        await collection.UpsertAsync([.. Enumerable.Range(0, 5000).Select(i => Point($"{i}", Next()))], Token);
        await EventuallyAsync(() => collection.Describe().PendingCount == 0);
        return collection;
    }
}
