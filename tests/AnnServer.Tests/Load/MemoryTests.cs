using Google.Protobuf;
using static System.Net.Http.HttpCompletionOption;

namespace AnnServer.Tests.Load;

/// <summary>Each test ends by checking that the server's resident memory never reached its limit.</summary>
public sealed class MemoryTests : IAsyncLifetime
{
    private const long Limit = 448 << 20;

    private readonly ServerProcess _server = new("--memory-limit-bytes", $"{Limit}");

    public async ValueTask InitializeAsync() => await _server.StartAsync();

    public async ValueTask DisposeAsync()
    {
        await using var server = _server;
        TestContext.Current.TestOutputHelper?.WriteLine($"Peak: {server.PeakBytes() >> 20} of {Limit >> 20} MB");
        Assert.InRange(server.PeakBytes(), 0, Limit);
    }

    [Fact]
    public async Task A_full_server_refuses_writes_answers_the_rest_and_takes_writes_again_after_a_delete()
    {
        var collection = await TestCollection.CreateAsync(_server.Connection, 64);
        var vectors = new Vectors(64, seed: 1);
        // Each holds a block that it hardly uses, which must not pass for a merge's work.
        for (var small = 0; small < 20; small++)
            await (await TestCollection.CreateAsync(_server.Connection, 1)).UpsertAsync(Point("a", 1));
        var padding = new string('x', 4_000);
        var stored = 0;
        Task AddAsync() => collection.UpsertAsync(
            Enumerable.Range(stored, 500).Select(id => Point(id, vectors.Next()).With("odd", id % 2).With("padding", padding)));

        RpcException? refusal;
        do
        {
            refusal = (RpcException?)await Record.ExceptionAsync(AddAsync);
            if (refusal is null) stored += 500;
            else await collection.SettleAsync();
        }
        while (refusal is null || IsRetryable(refusal));

        Assert.Contains("give the server more memory", refusal.Status.Detail);
        Assert.InRange(stored * 4_000L, Limit / 10, Limit);
        Assert.Equal(stored, await collection.CountAsync());
        Assert.Equal(10, (await collection.SearchAsync(vectors.Next())).Hits.Count);
        Assert.Equal(stored / 2, await collection.DeleteAsync(Match("odd", 1)));
        await Expect.EventuallyAsync(async () => Assert.Null(await Record.ExceptionAsync(AddAsync)));
    }

    [Fact]
    public async Task A_crowd_of_large_and_swelling_requests_is_refused_while_small_ones_are_answered()
    {
        var dense = await TestCollection.CreateAsync(_server.Connection, 1_024);
        await dense.UpsertAsync(Points(new Vectors(1_024, seed: 2).Next(1_000)));
        var text = new TestCollection(_server.Connection, "text");
        await text.CreateAsync(new() { Metric = Metric.Jaccard, Tokenizer = new() { Characters = 5 } });
        var nested = new Point { Id = "a" }.With("a", ListOf([.. Enumerable.Repeat(ListOf(), 100_000)]));
        var large = Enumerable.Repeat(Point(0, new float[1_024]), 4_000);
        var ones = Dense([.. Enumerable.Repeat(1f, 1_000)]);
        var queries = Enumerable.Repeat(new Query { Id = "1" }, 1_000);
        var lists = await TestCollection.CreateAsync(_server.Connection, 1);
        var flags = ListOf([.. Enumerable.Repeat<object>(true, 150_000)]);
        for (var id = 0; id < 3; id++) await lists.UpsertAsync(Point(id, 1).With("flags", flags));
        // Unknown groups, each of which the parser would keep in a dictionary of its own.
        var groups = Enumerable.Repeat<byte[]>([0x1B, 0x18, 0x01, 0x1C], 1_500_000).SelectMany(group => group).ToArray();
        var refused = await _server.Connection.Channel.SendAsync(Rpcs.Named("Search").Path(), groups, Options);
        Assert.Equal(StatusCode.InvalidArgument, refused.StatusCode);
        (string Rpc, IMessage Request)[] requests =
        [
            ("Upsert", new UpsertRequest { Collection = dense.Name, Points = { large } }),
            ("Upsert", new UpsertRequest { Collection = dense.Name, Points = { Enumerable.Repeat(nested, 20) } }),
            // Normalising turns each of these into 18 characters.
            ("Upsert", new UpsertRequest { Collection = "text", Points = { Point("a", Text(new string('\uFDFA', 1_000_000))) } }),
            ("Export", new ExportRequest { Collection = lists.Name }),
            ("Export", new ExportRequest { Collection = lists.Name }),
            ("Get", new GetRequest { Collection = dense.Name, Ids = { Enumerable.Repeat("1", 50_000) } }),
            ("Search", new SearchRequest { Collection = dense.Name, K = 1_000, Queries = { queries } }),
            ("MapKernel", new MapKernelRequest { Kernel = new() { Geodesic = new() }, Dimension = 200_000, Inputs = { ones } }),
        ];

        var crowd = Task.WhenAll(requests.SelectMany(call => Enumerable.Repeat((call.Rpc, Bytes: call.Request.ToByteArray()), 4))
            .Select(async call =>
            {
                using var connection = new ServerConnection(_server.Connection.Address);
                return await connection.Channel.SendAsync(Rpcs.Named(call.Rpc).Path(), call.Bytes, Options);
            }));
        do Assert.Equal(10, (await dense.SearchAsync(new float[1_024])).Hits.Count);
        while (await Task.WhenAny(crowd, Task.Delay(50, Cancellation)) != crowd);

        Assert.All(
            await crowd, status => Assert.True(status.StatusCode is StatusCode.OK or StatusCode.ResourceExhausted, $"{status}"));
        Assert.InRange((await crowd).Count(status => status.StatusCode == StatusCode.ResourceExhausted), 20, 32);
        await Expect.EventuallyAsync(async () => Assert.Null(await Record.ExceptionAsync(() => dense.UpsertAsync(large))));
    }

    [Fact]
    public async Task Stalled_streams_hold_up_no_small_call_and_are_ended_once_their_memory_is_needed()
    {
        var collection = await TestCollection.CreateAsync(_server.Connection, 2_048);
        // More than a client's window can grow to.
        var points = Points(Enumerable.Repeat(new float[2_048], 2_400));
        foreach (var batch in points.Chunk(800)) await collection.UpsertAsync(batch);
        using var idle = new ServerConnection(_server.Connection.Address);
        List<AsyncServerStreamingCall<ExportResponse>> stalled = [];
        RpcException? refusal;
        do
        {
            stalled.Add(idle.Points.Export(new() { Collection = collection.Name }, Options));
            refusal = (RpcException?)await Record.ExceptionAsync(() => stalled[^1].ResponseStream.MoveNext(Cancellation));
        }
        while (refusal is null && stalled.Count < 90);

        Assert.Equal(10, (await collection.SearchAsync(new float[2_048])).Hits.Count);
        await Expect.EventuallyAsync(async () => Assert.Null(await Record.ExceptionAsync(() => collection.UpsertAsync(points))));

        await Expect.StatusAsync(StatusCode.ResourceExhausted, Task.Run(async () =>
        {
            while (await stalled[0].ResponseStream.MoveNext(Cancellation)) continue;
        }, Cancellation));
        stalled.ForEach(call => call.Dispose());
    }

    [Fact]
    public async Task A_reply_that_nobody_reads_is_given_up_for_the_sake_of_writes()
    {
        var collection = await TestCollection.CreateAsync(_server.Connection, 2_048);
        await collection.UpsertAsync(Point("a", new float[2_048]));
        using var idle = Rpcs.NewHttpClient(_server.Connection.Address);
        var get = new GetRequest { Collection = collection.Name, Ids = { Enumerable.Repeat("a", 2_000) } };
        List<HttpResponseMessage> unread = [];
        do unread.Add(await idle.SendAsync(Rpcs.Named("Get").GrpcRequest(get.Frame()), ResponseHeadersRead, Cancellation));
        while (unread.Count < 40 && !unread[^1].Headers.Contains("grpc-status"));

        var large = Enumerable.Repeat(Point("b", new float[2_048]), 2_000);
        await Expect.EventuallyAsync(async () => Assert.Null(await Record.ExceptionAsync(() => collection.UpsertAsync(large))));

        await Assert.ThrowsAsync<HttpRequestException>(() => unread[0].Content.ReadAsByteArrayAsync(Cancellation));
    }

    private static bool IsRetryable(RpcException refusal)
    {
        Assert.Equal(StatusCode.ResourceExhausted, refusal.StatusCode);
        return refusal.Trailers.GetValue("grpc-retry-pushback-ms") is not null;
    }
}
