namespace AnnServer.Tests.Durability;

public sealed class RestartTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Points_settings_and_recall_are_the_same_after_a_restart(bool vectorsOnDisk)
    {
        await using var server = await InProcessServer.StartNewAsync(new() { VectorsOnDisk = vectorsOnDisk });
        var data = new RecallData(Metric.Euclidean, count: 20_000);
        var collection = await TestCollection.CreateAsync(server.Connection, RecallData.Dimension);
        await collection.UpsertAsync(data.Points);
        await collection.SettleAsync();
        await data.AssertRecallAsync(collection, 0.95);
        var before = await collection.DescribeAsync();

        await server.StartAsync();
        collection = collection with { Connection = server.Connection };

        var after = await collection.DescribeAsync();
        Assert.Equal((before.Settings, before.PointCount, 0ul), (after.Settings, after.PointCount, after.PendingCount));
        Assert.Equal((HashFamily.Voronoi, HashFamily.Voronoi), (before.ActiveIndex.Family, after.ActiveIndex.Family));
        Assert.Equal(ById(data.Points), await collection.ExportAsync());
        await data.AssertRecallAsync(collection, 0.95);
    }

    [Fact]
    public async Task Streams_and_a_change_of_index_read_vectors_that_are_on_disk()
    {
        await using var server = await InProcessServer.StartNewAsync(new() { VectorsOnDisk = true });
        var vectors = new Vectors(dimension: 8, seed: 1).Next(5000);
        var collection = await TestCollection.CreateAsync(server.Connection, 8);
        await collection.UpsertAsync([.. Points(vectors), Point("copy", vectors[7])]);
        await server.StartAsync();
        collection = collection with { Connection = server.Connection };

        await collection.UpdateIndexAsync(new() { Family = HashFamily.Hyperplane });
        await collection.SettleAsync();

        Assert.Equal(HashFamily.Hyperplane, (await collection.DescribeAsync()).ActiveIndex.Family);
        Assert.Equal([new Pair { Id = "7", OtherId = "copy" }], await collection.FindPairsAsync(new() { Radius = 1e-3 }));
        Assert.Equal(["copy"], (await collection.FindWithinAsync(new() { Query = new() { Id = "7" }, Radius = 1e-3 })).Ids());
    }

    /// <summary>Each round overwrites every point, so that the dead rows come to be compacted away.</summary>
    [Theory]
    [InlineData("false")]
    [InlineData("true")]
    public async Task Every_kind_of_data_and_a_changed_index_survive_overwrites_and_a_kill(string vectorsOnDisk)
    {
        await using var server = await ServerProcess.StartNewAsync("--vectors-on-disk", vectorsOnDisk);
        var stored = new List<(string Name, KindSamples Samples, Point[] Points)>();
        foreach (var samples in KindSamples.Names.Select(row => new KindSamples(row.Data)))
        {
            var collection = new TestCollection(server.Connection, TestCollection.UniqueName());
            await collection.CreateAsync(samples.Settings);
            for (var round = 0; round < 3; round++) await collection.UpsertAsync(samples.Points(2000));
            await collection.UpdateIndexAsync(samples.Settings.Index = new() { Tables = 3, Seed = 5 });
            stored.Add((collection.Name, samples, samples.Points(2000)));
            await collection.UpsertAsync(stored[^1].Points);
        }

        await AssertWholeAsync();
        await server.KillAsync();
        await server.StartAsync();
        await AssertWholeAsync();

        async Task AssertWholeAsync()
        {
            foreach (var (name, samples, points) in stored)
            {
                var collection = new TestCollection(server.Connection, name);
                var query = samples.Next();
                await collection.SettleAsync();
                var described = await collection.DescribeAsync();
                Assert.Equal(samples.Settings, described.Settings);
                Assert.True(described.ActiveIndex is { Tables: 3, Seed: 5 });
                Assert.Equal(ById(points), await collection.ExportAsync());
                Expect.SameHits(samples.Ranked(points, query)[..10], await collection.NearestAsync(query, accuracy: Exact));
            }
        }
    }

    [Fact]
    public async Task Names_that_a_file_system_would_confuse_are_whole_after_a_restart()
    {
        string[] names = ["A", "a", "a.", "con", "NUL.txt", new('n', 128)];
        await using var server = await InProcessServer.StartNewAsync(new());
        var seeds = new Dictionary<string, ulong>();
        foreach (var name in names)
        {
            var collection = new TestCollection(server.Connection, name);
            seeds[name] = (await collection.CreateAsync(new() { Metric = Metric.Cosine, Dimension = 1 })).ActiveIndex.Seed;
            await collection.UpsertAsync(Point(name, 1));
        }
        await new TestCollection(server.Connection, "a.").DropAsync();

        await server.StartAsync();

        var listed = (await server.Connection.Collections.ListCollectionsAsync(new(), Options)).Collections;
        Assert.Equal(names.Except(["a."]).Order(StringComparer.Ordinal), listed.Select(collection => collection.Name));
        foreach (var collection in listed)
        {
            Assert.Equal(seeds[collection.Name], collection.ActiveIndex.Seed);
            Assert.Equal([Point(collection.Name, 1)], await new TestCollection(server.Connection, collection.Name).ExportAsync());
        }
    }
}
