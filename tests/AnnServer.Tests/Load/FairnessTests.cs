namespace AnnServer.Tests.Load;

public sealed class FairnessTests
{
    private const int Queue = 2;
    private const int Dimension = 64;

    [Fact]
    public async Task Long_joins_and_batches_fill_only_their_own_lanes()
    {
        // One core gives lanes of one join and two batches.
        await using var server =
            new ServerProcess("--max-queued-calls", $"{Queue}") { Environment = { ["DOTNET_PROCESSOR_COUNT"] = "1" } };
        await server.StartAsync();
        var collection = await TestCollection.CreateAsync(server.Connection, Dimension, Metric.Manhattan);
        var vectors = new Vectors(Dimension, 1);
        await collection.UpsertAsync(Points(vectors.Next(100_000)));
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(Cancellation);
        var options = new CallOptions(cancellationToken: stop.Token);

        // Each of these would take minutes.
        var batch = new SearchRequest { Collection = collection.Name, Accuracy = Exact };
        batch.Queries.Add(vectors.Next(10_000).Select(Query));
        var batches = Enumerable.Range(0, 2 + Queue + 1)
            .Select(_ => server.Connection.Search.SearchAsync(batch, options).ResponseAsync).ToList();
        var refused = await Assert.ThrowsAsync<RpcException>(async () => await await Task.WhenAny(batches));
        var join = new FindPairsRequest { Collection = collection.Name, Radius = 1, Accuracy = Exact };
        using var first = server.Connection.Search.FindPairs(join, options);
        Assert.True(await first.ResponseStream.MoveNext(Cancellation));
        using var second = server.Connection.Search.FindPairs(join, options);

        Assert.True(await second.ResponseStream.MoveNext(Cancellation));
        Assert.Equal(10, (await collection.SearchAsync(vectors.Next())).Hits.Count);
        await collection.UpsertAsync(Point("new", vectors.Next()));
        Assert.Single(await collection.FindWithinAsync((await collection.GetAsync("new"))[0].Data, radius: 0, Exact));

        Assert.Equal(StatusCode.ResourceExhausted, refused.StatusCode);
        Assert.NotNull(refused.Trailers.GetValue("grpc-retry-pushback-ms"));
        Assert.True(second.ResponseStream.Current.Progress < 1);
        Assert.Contains(batches, call => !call.IsCompleted);
        await stop.CancelAsync();
    }
}
