using AnnServer.Cluster.Replicas;
using AnnServer.Cluster.State;
using AnnServer.Engine;
using AnnServer.Engine.Inspection;
using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Reading;
using AnnServer.Engine.Sharding;
using Microsoft.Extensions.Logging.Abstractions;

namespace AnnServer.Cluster.Tests;

/// <summary>One shard in a real store, against a dictionary of what it should hold after each position.</summary>
public sealed class ShardTests : IDisposable
{
    private static readonly SharedCollection Shared =
        new(1, CatalogueEntry.Draft(0, "points", new(Lsh.Metric.Euclidean, 1)), Shards: 3, Replicas: 2, Restorer: 0);

    private readonly DirectoryInfo _root = Directory.CreateTempSubdirectory("annserver-shard-");
    private readonly Dictionary<long, SortedDictionary<string, float>> _model = new() { [1] = [] };
    private readonly Random _random = new(1);

    private static CancellationToken Token => TestContext.Current.CancellationToken;

    public void Dispose() => _root.Delete(recursive: true);

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_position_reads_the_same_before_during_and_after_later_changes(bool vectorsOnDisk)
    {
        await using var database = await OpenAsync("data", vectorsOnDisk);
        var shard = await new ShardStore(database).CreateAsync(Shared, 0, isToBeFilled: false, Token);
        var timeline = new Timeline(TimeProvider.System);
        timeline.Reset(shard, applied: 1);
        List<(long Position, SnapshotReader Reader, IDisposable Hold)> held = [];

        // Other shards have the positions between.
        for (var position = 1L; position < 200; position += 2)
        {
            await timeline.ChangeAsync(position + 2, async () =>
            {
                await ChangeAsync(shard, position + 2, _model[position]);
                var before = timeline.Open(position + 1)!;
                held.Add((position, before, timeline.Hold(position, before)));
            });
            if (position % 50 == 1) database.Collections.Single().Maintenance.Compact();
            using var present = timeline.Open(position + 2)!;
            Assert.Equal(_model[position + 2], Contents(present));
        }

        timeline.Reset(shard: null, applied: 0);
        foreach (var (position, reader, hold) in held)
        {
            using (var again = timeline.OpenHeld(position)!) Assert.Equal(_model[position], Contents(again));
            hold.Dispose();
            reader.Dispose();
            Assert.Null(timeline.OpenHeld(position) ?? timeline.Open(position));
        }
    }

    [Fact]
    public async Task After_a_crash_a_shard_holds_exactly_what_its_mark_says_and_can_be_salvaged()
    {
        await using (var first = await OpenAsync("data"))
        {
            var shard = await new ShardStore(first).CreateAsync(Shared, 2, isToBeFilled: false, Token);
            for (var position = 2; position <= 20; position++) await ChangeAsync(shard, position, _model[position - 1]);
        }
        await using (var second = await OpenAsync("data"))
        {
            for (var position = 21; position <= 40; position++)
                await ChangeAsync(new ShardStore(second).Recover().Single(), position, _model[position - 1]);
            var crashed = _root.CreateSubdirectory("crashed");
            foreach (var file in new DirectoryInfo(PathOf("data")).GetFiles().Where(file => file.Name != "lock"))
                file.CopyTo(Path.Combine(crashed.FullName, file.Name));
        }

        foreach (var (directory, least) in new[] { ("crashed", 20), ("data", 40) })
        {
            await using var opened = await OpenAsync(directory);
            var shard = opened.Collections.Single();
            Assert.InRange(shard.State.Entry.Shard!.Applied, least, 40);
            Assert.Equal(_model[shard.State.Entry.Shard.Applied], Contents(shard));
        }

        using (var inspector = new Inspector(PathOf("data"), Token)) await Salvage.CopyAsync(inspector, PathOf("salvaged"));
        await using var alone =
            await Database.OpenAsync(new() { DataDirectory = PathOf("salvaged") }, NullLoggerFactory.Instance, Token);
        Assert.Equal(_model[40], Contents(alone.GetCollection("points.1.2")));
    }

    private static SortedDictionary<string, float> Contents(CollectionReader reader) =>
        new(reader.Export(filter: null, Token)
            .ToDictionary(point => point.Id, point => ((Data.Dense)point.Data!).Values.Span[0]));

    private string PathOf(string directory) => Path.Combine(_root.FullName, directory);

    private Task<Database> OpenAsync(string directory, bool vectorsOnDisk = false) => Database.OpenAsync(
        new() { DataDirectory = PathOf(directory), HasExternalLog = true, VectorsOnDisk = vectorsOnDisk },
        NullLoggerFactory.Instance, Token);

    private async Task ChangeAsync(Shard shard, long position, SortedDictionary<string, float> before)
    {
        var after = _model[position] = new(before);
        var mark = shard.Mark with { Applied = position };
        string[] ids = [.. Enumerable.Range(0, 4).Select(_ => $"{_random.Next(12)}")];
        if (_random.Next(4) == 0)
        {
            var outcome = await shard.ApplyAsync(new Mutation.Delete(new Selector(ids)), mark, Token);
            Assert.Equal([ids.Count(after.Remove)], outcome.Counts);
            return;
        }
        foreach (var id in ids) after[id] = position;
        Point[] points = [.. ids.Select(id => new Point(id, new Data.Dense(new[] { after[id] }), []))];
        await shard.ApplyAsync(new Mutation.Upsert(points), mark, Token);
    }
}
