namespace AnnServer.Tests.Load;

/// <summary>
/// Clients that make every kind of call, and check each answer. No write changes the true neighbours: a point is replaced by
/// itself, and those that come and go are far away.
/// </summary>
internal sealed class MixedWorkload(int pointCount)
{
    public const int K = 10;
    public const double Recall = 0.95;

    private const int Dimension = 48;

    private (float[] Vector, string[] Nearest)[] _queries = [];

    /// <summary>Gives how many true neighbours a search found, and how many it sought.</summary>
    public event Action<int, int>? Searched;

    public static int QueryCount => Effort.Of(100, whenLong: 500);

    public Point[] Points { get; private set; } = [];

    public async Task<TestCollection> FillAsync(ServerConnection connection)
    {
        var vectors = new Vectors(Dimension, seed: 1);
        var centres = vectors.Next(pointCount / 50);
        Points = [.. Make.Points(vectors.Around(centres, 0.6f, pointCount)).Select((point, id) => point.With("group", id % 100))];
        _queries =
        [
            .. vectors.Around(centres, 0.6f, QueryCount)
                .Select(query => (query, BruteForce.Nearest(Points, query, K).Ids())),
        ];
        var collection = await TestCollection.CreateAsync(connection, Dimension);
        foreach (var batch in Points.Chunk(5_000)) await collection.UpsertAsync(batch);
        return collection;
    }

    /// <param name="goOnAsync">Called after each round, with the client's random numbers. False ends the client.</param>
    public async Task RunClientAsync(Uri grpc, Uri json, string name, int client, Func<Random, Task<bool>> goOnAsync)
    {
        using var connection = new ServerConnection(grpc);
        using var http = Rpcs.NewHttpClient(json);
        var collection = new TestCollection(connection, name);
        var random = new Random(client);
        do
        {
            var point = Points[random.Next(pointCount)];
            var group = random.Next(100);
            await (random.Next(200) switch
            {
                < 110 => SearchAsync(collection, random.GetItems(_queries, 1)),
                < 120 => SearchAsync(collection, random.GetItems(_queries, 20)),
                < 140 => collection.UpsertAsync(random.GetItems(Points, 100)),
                < 155 => ComeAndGoAsync(collection, $"guest-{client}-{random.Next()}"),
                < 165 => CheckAsync(collection.GetAsync(point.Id), found => found.SequenceEqual([point])),
                < 175 => CheckAsync(
                    collection.SearchAsync(_queries[group].Vector, K, Match("group", group)), found => found.Hits.Count == K),
                < 180 =>
                    CheckAsync(collection.FindWithinAsync(point.Data, 0.01, Exact), hits => hits.Ids().SequenceEqual([point.Id])),
                < 184 => CheckAsync(collection.ExportAsync(Match("group", group)), found => found.Count == pointCount / 100),
                < 190 => CheckAsync(
                    http.SendAsync(Rpcs.Named("Search"), $$"""{"collection": "{{name}}", "queries": [{"id": "{{point.Id}}"}]}"""),
                    status => status.StatusCode == StatusCode.OK),
                < 196 => connection.Features.MapKernelAsync(
                    new() { Kernel = new() { Geodesic = new() }, Dimension = 256, Seed = (ulong)group, Inputs = { point.Data } },
                        Options).ResponseAsync,
                < 198 => AbandonExportAsync(collection),
                _ => LiveAndDropAsync(connection, random.GetItems(Points, 300)),
            });
        }
        while (await goOnAsync(random));
    }

    private static async Task CheckAsync<T>(Task<T> call, Func<T, bool> isRight) => Assert.True(isRight(await call));

    private async Task SearchAsync(TestCollection collection, (float[] Vector, string[] Nearest)[] queries)
    {
        var results = await collection.SearchAsync(
            new() { Queries = { queries.Select(query => Query(query.Vector)) }, Accuracy = new() { ExpectedRecall = Recall } });
        var found = queries.Zip(results, (query, result) => query.Nearest.Intersect(result.Hits.Ids()).Count()).Sum();
        Searched?.Invoke(found, queries.Length * K);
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
