namespace AnnServer.Tests.Api;

public sealed class StreamTests(SharedServer server)
{
    [Fact]
    public async Task Hits_far_beyond_one_message_arrive_in_order()
    {
        var points = Points(new Vectors(dimension: 500, seed: 1).Next(5000));
        var collection = await server.CreateWithAsync(points);

        var hits =
            await collection.FindWithinAsync(new() { Query = Query(new float[500]), Radius = 1e300, Include = { Part.Data } });

        Expect.SameHits(BruteForce.Nearest(points, new float[500], k: points.Length), hits);
    }

    [Fact]
    public async Task Thousands_of_copies_give_every_pair_once()
    {
        const int Copies = 1500;
        var vectors = new Vectors(dimension: 16, seed: 2).Next(10_000);
        var collection = await server.CreateWithAsync(Points([.. Enumerable.Repeat(vectors[0], Copies), .. vectors[1..]]));
        using var call = server.Connection.Search.FindPairs(new() { Collection = collection.Name, Radius = 1e-3 }, Options);

        var seen = new System.Collections.BitArray(Copies * Copies);
        var count = 0;
        await foreach (var message in call.ResponseStream.ReadAllAsync(Cancellation))
        {
            foreach (var pair in message.Pairs)
            {
                var place = int.Parse(pair.Id, null) * Copies + int.Parse(pair.OtherId, null);
                Assert.True(!seen[place] && pair.Distance == 0 && string.CompareOrdinal(pair.Id, pair.OtherId) < 0);
                seen[place] = true;
                count = count + 1;
            }
        }

        Assert.Equal(Copies * (Copies - 1) / 2, count);
    }

    /// <summary>
    /// The join has 1.25 billion pairs, which no server could hold. It must wait for its reader, and hold up no write.
    /// </summary>
    [Fact]
    public async Task A_join_that_is_not_read_waits_sees_one_instant_and_can_be_cancelled()
    {
        var collection = await server.CreateWithAsync(Points(Enumerable.Repeat<float[]>([1], 50_000)));
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(Cancellation);
        using var call =
            server.Connection.Search.FindPairs(new() { Collection = collection.Name }, cancellationToken: stop.Token);
        Assert.True(await call.ResponseStream.MoveNext(Cancellation));

        Assert.Equal(50_000, await collection.DeleteAsync(Not(Match("absent", 1))));
        for (var message = 0; message < 20; message++)
        {
            Assert.True(await call.ResponseStream.MoveNext(Cancellation));
            Assert.InRange(call.ResponseStream.Current.Progress, 0, 0.5);
        }

        await stop.CancelAsync();
        await Expect.StatusAsync(StatusCode.Cancelled, call.ResponseStream.MoveNext(Cancellation));
        Assert.Empty(await collection.FindPairsAsync(new()));
    }

    [Fact]
    public async Task Bad_streams_are_refused_by_name()
    {
        var collection = await server.CreateWithAsync(Point("a", 1));
        Task PairWithAsync(string other) => collection.FindPairsAsync(new() { OtherCollection = other });

        await Expect.InvalidAsync(collection.FindWithinAsync(Dense(1), -1), "radius");
        await Expect.InvalidAsync(collection.FindWithinAsync(new() { Radius = 1 }), "query is empty");
        await Expect.StatusAsync(StatusCode.NotFound, collection.FindWithinAsync(new() { Query = new() { Id = "b" } }), "\"b\"");
        await Expect.InvalidAsync(collection.FindPairsAsync(new() { Radius = double.NaN }), "radius");
        await Expect.InvalidAsync(
            collection.FindPairsAsync(new() { Accuracy = new() { ExpectedRecall = 2 } }), "expected_recall");
        await Expect.StatusAsync(StatusCode.NotFound, PairWithAsync("absent"), "absent");
        await Expect.InvalidAsync(PairWithAsync((await server.CreateAsync(2)).Name), "other_collection", "their dimension");
        await Expect.InvalidAsync(PairWithAsync((await server.CreateAsync(1, Metric.Cosine)).Name), "their metric");
    }
}
