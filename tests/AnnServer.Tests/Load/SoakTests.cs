using System.Diagnostics;

namespace AnnServer.Tests.Load;

/// <summary>Many clients do everything at once: for 20 minutes in the long form.</summary>
public sealed class SoakTests
{
    private const int Clients = 32, Dimension = 48, K = 10, Quarters = 4;
    private const double Recall = 0.95;
    private const long MemoryLimit = 1L << 30;

    private static readonly int PointCount = Effort.IsLong ? 100_000 : 5_000;
    private static readonly TimeSpan Duration = Effort.IsLong ? TimeSpan.FromMinutes(20) : TimeSpan.FromSeconds(3);

    private readonly (long Found, long Sought)[] _recall = new (long, long)[Quarters];
    private readonly Stopwatch _clock = new();
    private Point[] _points = [];
    private (float[] Vector, string[] Nearest)[] _queries = [];
    private long _calls;

    private int Quarter => Math.Min(Quarters - 1, (int)(_clock.Elapsed / Duration * Quarters));

    [Fact]
    public async Task Nothing_fails_memory_does_not_drift_and_recall_holds()
    {
        await using var server = await ServerProcess.StartNewAsync("--memory-limit-bytes", $"{MemoryLimit}");
        var collection = await FillAsync(server.Connection);
        List<(int Quarter, long Bytes)> memory = [];

        _clock.Start();
        var clients =
            Task.WhenAll(Enumerable.Range(0, Clients).Select(client => RunClientAsync(server, collection.Name, client)));
        while (await Task.WhenAny(clients, Task.Delay(250, Cancellation)) != clients)
            memory.Add((Quarter, server.ResidentBytes()));
        await clients;

        var means =
            memory.GroupBy(sample => sample.Quarter, sample => sample.Bytes >> 20).Select(part => part.Average()).ToList();
        TestContext.Current.TestOutputHelper!.WriteLine(
            $"{_calls} rounds. Peak {server.PeakBytes() >> 20} MB. By quarter: " +
            $"{string.Join(", ", means.Select(mb => $"{mb:F0} MB"))}; " +
            $"recall {string.Join(", ", _recall.Select(part => $"{(double)part.Found / part.Sought:F4}"))}");
        Assert.Equal(ById(_points), await collection.ExportAsync());
        Assert.DoesNotContain("Exception", server.Output);
        Assert.InRange(server.PeakBytes(), 0, MemoryLimit);
        foreach (var (found, sought) in _recall.Where(part => part.Sought > 0))
        {
            // Queries repeat, and one query's misses go together, so only the distinct queries count as samples.
            var samples = Math.Min(sought / K, _queries.Length);
            Assert.InRange((double)found / sought, Recall - 0.01 - 3 * Math.Sqrt(Recall * (1 - Recall) / samples), 1);
        }

        // The first quarter warms the pools and caches. A short run is all warming.
        if (Effort.IsLong) Assert.InRange(means[^1], 0, means[1] * 1.1);
    }

    private async Task<TestCollection> FillAsync(ServerConnection connection)
    {
        var vectors = new Vectors(Dimension, seed: 1);
        var centres = vectors.Next(PointCount / 50);
        _points = [.. Points(vectors.Around(centres, 0.6f, PointCount)).Select((point, id) => point.With("group", id % 100))];
        _queries =
        [
            .. vectors.Around(centres, 0.6f, Effort.IsLong ? 500 : 100)
                .Select(query => (query, BruteForce.Nearest(_points, query, K).Ids())),
        ];
        var collection = await TestCollection.CreateAsync(connection, Dimension);
        foreach (var batch in _points.Chunk(5_000)) await collection.UpsertAsync(batch);
        return collection;
    }

    /// <summary>
    /// No write changes the true neighbours: a point is replaced by itself, and those that come and go are far away.
    /// </summary>
    private async Task RunClientAsync(ServerProcess server, string name, int client)
    {
        using var connection = new ServerConnection(server.Connection.Address);
        using var http = Rpcs.NewHttpClient(server.HttpAddress);
        var (collection, random) = (new TestCollection(connection, name), new Random(client));
        do
        {
            var (point, group) = (_points[random.Next(PointCount)], random.Next(100));
            await (random.Next(200) switch
            {
                < 110 => SearchAsync(collection, random.GetItems(_queries, 1)),
                < 120 => SearchAsync(collection, random.GetItems(_queries, 20)),
                < 140 => collection.UpsertAsync(random.GetItems(_points, 100)),
                < 155 => ComeAndGoAsync(collection, $"guest-{client}-{random.Next()}"),
                < 165 => CheckAsync(collection.GetAsync(point.Id), found => found.SequenceEqual([point])),
                < 175 => CheckAsync(
                    collection.SearchAsync(_queries[group].Vector, K, Match("group", group)), found => found.Hits.Count == K),
                < 180 =>
                    CheckAsync(collection.FindWithinAsync(point.Data, 0.01, Exact), hits => hits.Ids().SequenceEqual([point.Id])),
                < 184 => CheckAsync(collection.ExportAsync(Match("group", group)), found => found.Count == PointCount / 100),
                < 190 => CheckAsync(
                    http.SendAsync(Rpcs.Named("Search"), $$"""{"collection": "{{name}}", "queries": [{"id": "{{point.Id}}"}]}"""),
                    status => status.StatusCode == StatusCode.OK),
                < 196 => connection.Features.MapKernelAsync(
                    new() { Kernel = new() { Geodesic = new() }, Dimension = 256, Seed = (ulong)group, Inputs = { point.Data } },
                        Options).ResponseAsync,
                < 198 => AbandonExportAsync(collection),
                _ => LiveAndDropAsync(connection, random.GetItems(_points, 300)),
            });
            Interlocked.Increment(ref _calls);
            await Task.Delay(random.Next(200), Cancellation);
        }
        while (_clock.Elapsed < Duration);
    }

    private static async Task CheckAsync<T>(Task<T> call, Func<T, bool> isRight) => Assert.True(isRight(await call));

    private async Task SearchAsync(TestCollection collection, (float[] Vector, string[] Nearest)[] queries)
    {
        var results = await collection.SearchAsync(
            new() { Queries = { queries.Select(query => Query(query.Vector)) }, Accuracy = new() { ExpectedRecall = Recall } });
        ref var tally = ref _recall[Quarter];
        Interlocked.Add(
            ref tally.Found, queries.Zip(results, (query, result) => query.Nearest.Intersect(result.Hits.Ids()).Count()).Sum());
        Interlocked.Add(ref tally.Sought, queries.Length * K);
    }

    private static async Task ComeAndGoAsync(TestCollection collection, string id)
    {
        var guest = Point(id, [.. Enumerable.Repeat(3f, Dimension)]).With("guest", id);
        await collection.UpsertAsync(guest);
        Assert.Equal([guest], await collection.GetAsync(id));
        Assert.Equal(1, await collection.DeleteAsync(Match("guest", id)));
        Assert.Empty(await collection.GetAsync(id));
    }

    private static async Task AbandonExportAsync(TestCollection collection)
    {
        using var export = collection.Connection.Points.Export(new() { Collection = collection.Name }, Options);
        Assert.True(await export.ResponseStream.MoveNext(Cancellation));
    }

    private static async Task LiveAndDropAsync(ServerConnection connection, Point[] points)
    {
        var collection = await TestCollection.CreateAsync(connection, Dimension);
        await collection.UpsertAsync([.. points, Point("twin", points[0].Data)]);
        Assert.Equal("twin", Assert.Single(await collection.FindPairsAsync(new() { Radius = 0.01, Accuracy = Exact })).OtherId);
        await collection.DropAsync();
    }
}
