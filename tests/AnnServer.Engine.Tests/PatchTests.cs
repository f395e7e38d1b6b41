using AnnServer.Engine.Inspection;
using AnnServer.Engine.Model;
using AnnServer.Engine.Tests.Support;
using AnnServer.Lsh;
using AnnServer.Lsh.Search;
using static AnnServer.Engine.Tests.Support.TestDatabase;

namespace AnnServer.Engine.Tests;

public sealed class PatchTests
{
    [Fact]
    public async Task A_patch_neither_stores_nor_indexes_the_vector_again()
    {
        await using var db = await CreateAsync(dimension: 3_072);
        await db.Points.UpsertAsync([Point("a", new float[3_072], Tag(1))], Token);
        var state = db.Points.State;
        var main = state.Store.Read(state.Entry.Space, "a"u8);

        await db.Points.PatchAsync(Retag(["a"], 2), Token);

        using (var snapshot = state.Acquire()) Assert.Equal((2, 1), (snapshot.RowCount, snapshot.Of(0).Index.RowCount));
        Assert.Equal(main, state.Store.Read(state.Entry.Space, "a"u8));
        await db.RestartAsync();
        Assert.Equal("tag: 2L", Plain.Show(db.Points.Get(["a"], Token)[0].Metadata));

        // An upsert must remove the patch's record, or a restart would bring the patch back.
        await db.Points.UpsertAsync([Point("a", new float[3_072], Tag(3))], Token);
        await db.RestartAsync();
        Assert.Equal("tag: 3L", Plain.Show(db.Points.Get(["a"], Token)[0].Metadata));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Filtered_searches_are_right_while_patches_race_compactions(bool vectorsOnDisk)
    {
        const int Count = 3_000;
        await using var db = await CreateAsync(dimension: 2, vectorsOnDisk);
        var random = new Random(1);
        Dictionary<string, (float[]? Vector, long Tag)> model = [];
        await UpsertAsync([.. Enumerable.Range(0, Count).Select(i => $"{i}")]);
        var isDone = false;
        var compacting = OnOwnThread(() =>
        {
            while (!Volatile.Read(ref isDone)) db.Points.Maintenance.Compact();
        });

        for (var round = 0; round < 60; round++) await ChangeAndCheckAsync();
        Volatile.Write(ref isDone, true);
        await compacting;

        // With no compaction, rows and slots drift apart, by runs both longer and shorter than a word of a bitmap.
        for (var round = 0; round < 60; round++) await ChangeAndCheckAsync();
        await db.RestartAsync();
        Check();

        async Task ChangeAndCheckAsync()
        {
            string[] ids = [.. Enumerable.Range(random.Next(Count - 300), random.Next(1, 300)).Select(i => $"{i}")];
            var stored = ids.Where(model.ContainsKey).ToList();
            var tag = random.Next(4);
            var vector = Draw();
            switch (random.Next(6))
            {
                case 0:
                    await UpsertAsync(ids);
                    break;
                case 1:
                    Assert.Equal(ids.Count(model.Remove), await db.Points.DeleteAsync(ids, Token));
                    break;
                case 2:
                    await db.Points.PatchAsync(new(new Selector(ids)) { RemoveVectors = [""] }, Token);
                    stored.ForEach(id => model[id] = model[id] with { Vector = null });
                    break;
                case 3:
                    await db.Points.PatchAsync(new(new Selector(ids)) { SetVectors = [new("", new Data.Dense(vector))] }, Token);
                    stored.ForEach(id => model[id] = model[id] with { Vector = vector });
                    break;
                default:
                    Assert.Equal(stored.Count, await db.Points.PatchAsync(Retag(ids, tag), Token));
                    stored.ForEach(id => model[id] = model[id] with { Tag = tag });
                    break;
            }
            Check();
        }

        float[] Draw() => [random.Next(1_000), random.Next(1_000)];

        Task UpsertAsync(string[] ids)
        {
            foreach (var id in ids) model[id] = (Draw(), random.Next(4));
            return db.Points.UpsertAsync([.. ids.Select(id => Point(id, model[id].Vector!, Tag(model[id].Tag)))], Token);
        }

        void Check()
        {
            var tag = random.Next(4);
            var request = new SearchRequest([ByVector(Draw())])
            {
                K = Count,
                Accuracy = Accuracy.Exact,
                Filter = new Filter.Match("tag", [Value.Of(tag)]),
                Include = Parts.All,
            };
            var expected = model.Where(point => point.Value.Tag == tag && point.Value.Vector is not null)
                .Select(point => Point(point.Key, point.Value.Vector!, Tag(tag)));
            var found = db.Points.Search(request, Token)[0].Hits.Select(hit => hit.Point);
            Assert.Equal(expected.Select(Plain.Show).Order(), found.Select(Plain.Show).Order());
            Assert.Equal(model.Count, db.Points.Describe().PointCount);
        }
    }

    [Fact]
    public async Task A_refused_write_leaves_nothing_behind_and_spares_those_that_share_its_commit()
    {
        await using var db = await CreateAsync(limits: new() { MaxMetadataBytes = 100 });
        await db.Points.UpsertAsync([Point("a", [0, 0], Tag(0)), Point("b", [0, 0], Tag(0))], Token);
        var tooLarge = new Mutation.Patch(new Selector(["b"])) { SetMetadata = [new("text", Value.Of(new string('x', 100)))] };
        Task first, refused, last;

        using (await db.Points.State.Gate.EnterSharedAsync(Token))
        {
            first = db.Points.PatchAsync(Retag(["a"], 1), Token);
            refused = db.Points.Writer.ApplyAsync(new Mutation.Sequence([Retag(["a", "b"], 2), tooLarge]), mark: null, Token);
            last = db.Points.PatchAsync(new(new Selector(["a"])) { SetMetadata = [new("more", Value.Of(true))] }, Token);
        }

        await Task.WhenAll(first, last);
        Assert.Equal(ErrorReason.PointTooLarge, (await Assert.ThrowsAsync<EngineException>(() => refused)).Reason);
        Assert.Equal(
            ["tag: 1L, more: True", "tag: 0L"], db.Points.Get(["a", "b"], Token).Select(one => Plain.Show(one.Metadata)));

        // The two that went through made one new row between them.
        Assert.Equal(3, db.Points.State.Current.Rows.Count);
    }

    [Fact]
    public async Task Verify_counts_a_point_once_however_many_records_it_has()
    {
        await using var db = await CreateAsync();
        var vectors = CollectionSettings.NoVectors.Add("extra", new(Metric.Euclidean, 1));
        await db.Database.CreateCollectionAsync("named", new(Metric.Euclidean, 1) { Vectors = vectors }, Token);
        var named = db.Database.GetCollection("named");
        NamedData[] extra = [new("extra", new Data.Dense(new float[1]))];
        await named.UpsertAsync([Point("both", [1]) with { Vectors = extra }, new("bare", null, []), Point("main", [1])], Token);
        await named.PatchAsync(Retag(["both", "bare"], 1), Token);
        await db.Database.DisposeAsync();

        using var inspector = new Inspector(db.DataDirectory, Token);
        inspector.Run();

        Assert.Empty(inspector.Findings);
        Assert.Equal(3, inspector.Collections.Single(report => report.Name == "named").Intact);
    }

    [Fact]
    public async Task A_delete_of_the_first_release_takes_no_key_for_a_path()
    {
        await using var db = await CreateAsync();
        Field[] list = [new("tags", Value.Of([Value.Of("x")]))];
        await db.Points.UpsertAsync(
            [Point("list", [0, 0], list), Point("key", [0, 0], new Field("tags[0]", Value.Of("x")))], Token);
        var delete = new Mutation.Delete(new Selector(Filter: new Filter.Match("tags[0]", [Value.Of("x")])));

        await db.Points.Writer.ApplyAsync(delete with { HasLiteralKeys = true }, mark: null, Token);

        Assert.Equal("list", Assert.Single(db.Points.Export(null, Token)).Id);
        Assert.Equal(1, await db.Points.DeleteAsync(delete.Points.Filter!, Token));
    }

    [Fact]
    public async Task A_write_whose_filters_would_hold_up_the_collection_is_refused()
    {
        await using var db = await CreateAsync();
        var words = new Filter.Any([.. Enumerable.Repeat(new Filter.Words("text", "a"), 257)]);
        var keys = new Filter.Any([.. Enumerable.Repeat(new Filter.Exists("a"), 10_001)]);
        string[] ids = [.. Enumerable.Range(0, 10_000).Select(i => $"{i}")];
        Mutation byKeys = new Mutation.Delete(new Selector(Filter: keys));
        Mutation[] refused =
        [
            new Mutation.Delete(new Selector(Filter: words)), new Mutation.Delete(new Selector(ids, keys)),
            new Mutation.Sequence([byKeys, byKeys]),
        ];

        foreach (var write in refused)
        {
            var refusal = await Assert.ThrowsAsync<EngineException>(() => db.Points.Writer.ApplyAsync(write, mark: null, Token));
            Assert.Equal(ErrorReason.TooMuchWork, refusal.Reason);
        }
        Assert.Equal(0, await db.Points.DeleteAsync(keys, Token));
    }

    private static Field Tag(long tag) => new("tag", Value.Of(tag));

    private static Mutation.Patch Retag(string[] ids, long tag) => new(new Selector(ids)) { SetMetadata = [Tag(tag)] };
}
