using AnnServer.Engine.Model;
using AnnServer.Engine.Tests.Support;
using AnnServer.Lsh;
using AnnServer.Lsh.Search;
using static AnnServer.Engine.Tests.Support.TestDatabase;

namespace AnnServer.Engine.Tests;

public sealed class ValidationTests
{
    private static readonly Query Origin = ByVector(new float[2]);
    private static readonly Filter HasKey = new Filter.Exists("k");

    [Fact]
    public async Task One_bad_point_refuses_its_batch_and_is_named()
    {
        await using var db = await CreateAsync(limits: new() { MaxIdBytes = 4, MaxMetadataBytes = 30, MaxFilterDepth = 1 });
        await db.Database.CreateCollectionAsync("cosine", new(Metric.Cosine, 2), Token);
        var collection = db.Database.GetCollection("cosine");
        static Point Holding(Value value) => Point("p", [1, 2], new Field("k", value));
        (Point Point, string Message)[] cases =
        [
            (Point("p", [1, 2, 3]), "points[1] (id \"p\"): the vector has 3 values, but the collection's dimension is 2."),
            (Point("p", [1, float.NaN]), "values[1] is NaN"),
            (Point("p", [0, -0f]), "(id \"p\"): a zero vector"),
            (Point("", [1, 2]), "points[1]: the id is empty"),
            (Point("ééx", [1, 2]), "has 5 bytes of UTF-8; the limit is 4"),
            (Point("\ud800", [1, 2]), "valid Unicode"),
            (Holding(default), "metadata[\"k\"] has no value set"),
            (Holding(Value.Of([Value.Of(1), Value.Of(double.PositiveInfinity)])), "metadata[\"k\"] at [1] is Infinity"),
            (Holding(Value.Of([Value.Of([])])), "nests lists too deeply"),
            (Holding(Value.Of(new string('x', 27))), "takes 31 bytes; the limit is 30"),
        ];

        foreach (var (point, message) in cases)
            await Refusal.AssertAsync(message, () => collection.UpsertAsync([Point("good", [1, 2]), point], Token));
        await collection.UpsertAsync([Holding(Value.Of(new string('x', 26)))], Token);
        await db.RestartAsync();
        Assert.Equal("p", Assert.Single(db.Database.GetCollection("cosine").Export(null, Token)).Id);
    }

    [Fact]
    public async Task A_bad_filter_is_refused_with_the_path_to_the_fault()
    {
        await using var db = await CreateAsync(limits: new() { MaxFilterDepth = 3, MaxFilterValues = 2 });
        var one = Value.Of(1);
        (Filter Filter, string Message)[] cases =
        [
            (new Filter.All([HasKey, new Filter.Negate(new Filter.Empty())]), "filter.all[1].negate: the filter is empty"),
            (new Filter.Negate(new Filter.Negate(new Filter.Negate(HasKey))), "the limit is 3 levels"),
            (new Filter.Match("k", [one, one, one]), "3 values by here; the limit is 2"),
            (new Filter.Any([HasKey, HasKey, HasKey]), "too many conditions"),
            (new Filter.Match("k", [Value.Of(double.NaN)]), "match.values[0] for key \"k\" is NaN"),
            (new Filter.Match("k", [Value.Of([one])]), "is a list"),
            (new Filter.Between("k"), "has no bound"),
            (new Filter.Between("k", Lt: Value.Of(true)), "between.lt for key \"k\" must be text, an integer or a number"),
            (new Filter.Between("k", Gt: one, Lt: Value.Of("z")), "mixes text and numbers"),
        ];

        foreach (var (filter, message) in cases)
        {
            Refusal.AssertOf(message, () => db.Points.Export(filter, Token));
            Refusal.AssertOf(message, () => db.Points.Search(new([Origin]) { Filter = filter }, Token));
            await Refusal.AssertAsync(message, () => db.Points.DeleteAsync(filter, Token));
        }
        await Refusal.AssertAsync("all is empty", () => db.Points.DeleteAsync(new Filter.All([]), Token));
    }

    [Fact]
    public async Task A_bad_query_is_refused_with_its_field_and_range()
    {
        await using var db = await CreateAsync(limits: new() { MaxQueriesPerRequest = 2, MaxHitsPerRequest = 30 });
        (SearchRequest Request, string Message)[] searches =
        [
            (new([Origin]) { K = 0 }, "k: 0 is out of range; it must be from 1 to 10000"),
            (new([Origin]) { Accuracy = Accuracy.Expected(double.NaN) }, "accuracy.expected_recall: NaN"),
            (new([Origin]) { Accuracy = Accuracy.Guaranteed(0) }, "accuracy.guaranteed_recall: 0"),
            (new([Origin, Origin, Origin]), "there are 3; one request takes at most 2"),
            (new([Origin, Origin]) { K = 16 }, "is 32 hits; one request takes at most 30"),
            (new([Origin, ByVector(new float[1])]), "queries[1]: the vector has 1 values"),
        ];

        foreach (var (request, message) in searches) Refusal.AssertOf(message, () => db.Points.Search(request, Token));
        Refusal.AssertOf(
            "queries[0]: no point has the id \"x\"", () => db.Points.Search(new([Query.ById("x")]), Token), ErrorKind.NotFound);
        Refusal.AssertOf("radius: -1", () => db.Points.FindNear(new(Origin, -1), Token));
        Refusal.AssertOf("approximation: 0.5", () => db.Points.FindNear(new(Origin, 1) { Approximation = 0.5 }, Token));
        Refusal.AssertOf("failure_probability: 1", () => db.Points.FindNear(new(Origin, 1) { FailureProbability = 1 }, Token));
    }

    [Fact]
    public async Task A_reply_is_measured_by_what_it_would_hold()
    {
        await using var db = await CreateAsync(limits: new() { MaxReplyBytes = 18 });
        await db.Points.UpsertAsync([Point("a", [1, 1]), Point("b", [2, 2])], Token);
        var search = new SearchRequest([Origin]) { K = 100, Include = Parts.All };

        Assert.Equal(2, db.Points.Search(search, Token)[0].Hits.Length);
        Refusal.AssertOf(
            "at least 32 bytes; the limit is 18", () => db.Points.Search(search with { Queries = [Origin, Origin] }, Token));
        Refusal.AssertOf("the limit is 18", () => db.Points.Get(["a", "b", "a"], Token));
    }

    [Fact]
    public async Task Tables_times_points_is_limited_but_overwrites_still_pass()
    {
        await using var db = await CreateAsync(limits: new() { MaxTableEntries = 8 });
        await db.Database.CreateCollectionAsync("fixed", new(Metric.Euclidean, 1) { Index = new() { Tables = 4 } }, Token);
        var collection = db.Database.GetCollection("fixed");
        await collection.UpsertAsync([Point("a", [1]), Point("b", [2])], Token);

        await collection.UpsertAsync([Point("a", [3])], Token);
        await Refusal.AssertAsync(
            "4 tables times 3 points", () => collection.UpsertAsync([Point("c", [4])], Token), ErrorKind.ResourceExhausted);
    }

    [Fact]
    public async Task A_cancelled_request_does_nothing()
    {
        await using var db = await CreateAsync();
        await db.Points.UpsertAsync([Point("a", [1, 1], new Field("k", Value.Of(1)))], Token);
        var cancelled = new CancellationToken(canceled: true);

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => db.Points.UpsertAsync([Point("b", [2, 2])], cancelled));
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => db.Points.DeleteAsync(HasKey, cancelled));
        Assert.ThrowsAny<OperationCanceledException>(() => db.Points.Search(new([Origin]), cancelled));
        Assert.ThrowsAny<OperationCanceledException>(() => db.Points.Export(null, cancelled).ToList());
        Assert.Equal(1, await db.Points.DeleteAsync(["a", "b"], Token));
    }
}
