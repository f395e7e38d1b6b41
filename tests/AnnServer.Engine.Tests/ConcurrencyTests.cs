using AnnServer.Engine.Model;
using AnnServer.Engine.Tests.Support;
using AnnServer.Lsh.Search;
using static AnnServer.Engine.Tests.Support.TestDatabase;

namespace AnnServer.Engine.Tests;

public sealed class ConcurrencyTests
{
    private static readonly Filter Versioned = new Filter.Exists("version");

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Readers_see_each_write_whole_and_never_an_older_one(bool vectorsOnDisk)
    {
        await using var db = await CreateAsync(vectorsOnDisk: vectorsOnDisk);
        var ids = Ids(50);
        var search = new SearchRequest([ByVector(new float[2])])
        {
            K = 99,
            Accuracy = Accuracy.Exact,
            Filter = Versioned,
            Include = Parts.All,
        };
        await db.Points.UpsertAsync(Version(ids, 0), Token);
        var acknowledged = 0;

        var writing = Task.Run(Write, Token);
        await Task.WhenAll(
            writing,
            Repeat(db.Points.Maintenance.Compact, until: writing),
            Repeat(() => Check(() => db.Points.Get(ids, Token)), until: writing),
            Repeat(() => Check(() => db.Points.Export(Versioned, Token)), until: writing),
            Repeat(() => Check(() => db.Points.Search(search, Token)[0].Hits.Select(hit => hit.Point)), until: writing));

        async Task Write()
        {
            for (var version = 1; version <= 200; version++)
            {
                await db.Points.UpsertAsync(Version(ids, version), Token);
                Volatile.Write(ref acknowledged, version);
            }
        }

        void Check(Func<IEnumerable<Point>> read)
        {
            var oldest = Volatile.Read(ref acknowledged);
            var points = read().ToArray();
            Assert.Equal(ids.Order(), points.Select(point => point.Id).Order());
            var version = Assert.Single(
                points.SelectMany(point => new[] { point.Vector().Span[0], point.Metadata[0].Value.Integer }).Distinct());
            Assert.InRange(version, oldest, float.MaxValue);
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Racing_deletes_count_each_point_once_while_compactions_run(bool vectorsOnDisk)
    {
        const int Writers = 4;
        const int Rounds = 40;
        const int BatchSize = 10;
        await using var db = await CreateAsync(vectorsOnDisk: vectorsOnDisk);

        var writing = Task.WhenAll(Enumerable.Range(0, Writers).Select(writer => Task.Run(() => Write(writer), Token)));
        await Repeat(db.Points.Maintenance.Compact, until: writing);

        var deleted = (await writing).Sum();
        Assert.Equal(Writers * Rounds * BatchSize, deleted + db.Points.Describe().PointCount);
        await db.RestartAsync();
        Assert.Equal(Writers * Rounds * BatchSize, deleted + db.Points.Describe().PointCount);

        async Task<long> Write(int writer)
        {
            long count = 0;
            for (var round = 0; round < Rounds; round++)
            {
                var ids = Ids(BatchSize, $"{writer}/{round}/");
                await db.Points.UpsertAsync(Version(ids, round % 3), Token);
                var sameRound = new Filter.Match("version", [Value.Of(round % 3)]);
                var byFilter = round % 3 == 0 ? db.Points.DeleteAsync(sameRound, Token) : Task.FromResult(0L);
                var first = db.Points.DeleteAsync(ids[..4], Token);
                var overlapping = db.Points.DeleteAsync(ids[2..6], Token);
                count += (await Task.WhenAll(byFilter, first, overlapping)).Sum();
                Assert.Equal(round % 3 == 0 ? 0 : BatchSize - 6, db.Points.Get(ids, Token).Count);
            }
            return count;
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Requests_that_race_with_a_drop_leave_nothing_behind(bool vectorsOnDisk)
    {
        await using var db = await CreateAsync(vectorsOnDisk: vectorsOnDisk);
        var doomed = db.Points;
        var settings = doomed.Describe().Settings;
        var racers = Enumerable.Range(0, 4)
            .Select(_ => Task.Run(() => Assert.ThrowsAsync<EngineException>(WriteAndRead), Token)).ToArray();
        await EventuallyAsync(() => doomed.Describe().PointCount > 0);

        await db.Database.DeleteCollectionAsync(Name, Token);
        await db.Database.CreateCollectionAsync(Name, settings, Token);

        Assert.All(await Task.WhenAll(racers), failure => Assert.Equal(ErrorKind.NotFound, failure.Kind));
        await db.RestartAsync();
        Assert.Equal(0, Assert.Single(db.Database.ListCollections()).PointCount);

        async Task WriteAndRead()
        {
            for (var version = 0; ; version++)
            {
                await doomed.UpsertAsync(Version(Ids(5), version), Token);
                Assert.Equal(5, doomed.Get(Ids(5), Token).Count);
                await Task.Yield();
            }
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task An_export_keeps_its_snapshot_through_overwrites_deletes_and_compaction(bool vectorsOnDisk)
    {
        await using var db = await CreateAsync(vectorsOnDisk: vectorsOnDisk);
        var ids = Ids(30);
        await db.Points.UpsertAsync(Version(ids, 1), Token);
        using var export = db.Points.Export(null, Token).GetEnumerator();
        Assert.True(export.MoveNext());

        await db.Points.UpsertAsync(Version(ids[..10], 2), Token);
        await db.Points.DeleteAsync(ids[10..20], Token);
        db.Points.Maintenance.Compact();
        await db.Points.DeleteAsync(Versioned, Token);

        List<Point> exported = [export.Current];
        while (export.MoveNext()) exported.Add(export.Current);
        Assert.Equal(Version(ids, 1).Select(Plain.Show), exported.Select(Plain.Show));
    }

    private static string[] Ids(int count, string prefix = "") => [.. Enumerable.Range(0, count).Select(i => prefix + i)];

    private static Point[] Version(string[] ids, int version) =>
        [.. ids.Select((id, i) => Point(id, [version, i], new Field("version", Value.Of(version))))];

    private static Task Repeat(Action action, Task until) => OnOwnThread(() =>
    {
        do
        {
            action();
            Thread.Sleep(1);
        }
        while (!until.IsCompleted);
    });
}
