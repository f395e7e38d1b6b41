namespace AnnServer.Tests.Durability;

public sealed class RestartTests
{
    [Theory]
    [InlineData("false")]
    [InlineData("true")]
    public async Task Points_settings_and_recall_are_the_same_after_a_restart(string vectorsOnDisk)
    {
        await using var server = await ServerProcess.StartNewAsync("--vectors-on-disk", vectorsOnDisk);
        var data = new RecallData(Metric.Euclidean, count: 20_000);
        var collection = await TestCollection.CreateAsync(server.Connection, RecallData.Dimension);
        await collection.UpsertAsync(data.Points);
        await collection.SettleAsync();
        await data.AssertRecallAsync(collection, 0.95);
        var before = await collection.DescribeAsync();

        await server.RestartAsync();
        collection = collection with { Connection = server.Connection };

        var after = await collection.DescribeAsync();
        Assert.Equal((before.Settings, before.PointCount, 0ul), (after.Settings, after.PointCount, after.PendingCount));
        Assert.Equal(ById(data.Points), await collection.ExportAsync());
        await data.AssertRecallAsync(collection, 0.95);
    }

    [Fact]
    public async Task Names_that_a_file_system_would_confuse_are_whole_after_a_restart()
    {
        string[] names = ["A", "a", "a.", "con", "NUL.txt", new('n', 128)];
        await using var server = await ServerProcess.StartNewAsync();
        var seeds = new Dictionary<string, ulong>();
        foreach (var name in names)
        {
            var collection = new TestCollection(server.Connection, name);
            seeds[name] = (await collection.CreateAsync(new() { Metric = Metric.Cosine, Dimension = 1 })).ActiveIndex.Seed;
            await collection.UpsertAsync(Point(name, 1));
        }
        await new TestCollection(server.Connection, "a.").DropAsync();

        await server.RestartAsync();

        var listed = (await server.Connection.Collections.ListCollectionsAsync(new(), Options)).Collections;
        Assert.Equal(names.Except(["a."]).Order(StringComparer.Ordinal), listed.Select(collection => collection.Name));
        foreach (var collection in listed)
        {
            Assert.Equal(seeds[collection.Name], collection.ActiveIndex.Seed);
            Assert.Equal([Point(collection.Name, 1)], await new TestCollection(server.Connection, collection.Name).ExportAsync());
        }
    }
}
