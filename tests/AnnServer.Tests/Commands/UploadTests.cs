using System.CommandLine;
using AnnServer.Commands;
using AnnServer.Files;
using AnnServer.Tests.Clients;

namespace AnnServer.Tests.Commands;

/// <summary>Imports through a handler that stands in for an overloaded server, and passes the rest to the real one.</summary>
public sealed class UploadTests(SharedServer server) : CommandTest(server)
{
    private const int Rows = 200;

    [Theory]
    [InlineData(7, 1 << 20, 29)]
    [InlineData(1000, 1500, 5)]
    public async Task Batches_keep_to_the_limits_and_refused_ones_go_again(ulong points, ulong bytes, int leastRequests)
    {
        var gate = new Gate(refusals: 3, pushback: "1");
        var collection = await Server.CreateAsync(2);
        await UploadAsync(gate, collection.Name, new() { MaxPointsPerRequest = points, MaxRequestBytes = bytes });
        Assert.Equal(ById(Enumerable.Range(0, Rows).Select(i => Point(i, i, 0.5f))), await StoredAsync(collection.Name));
        Assert.InRange(gate.Requests.Count, leastRequests + 3, 2 * leastRequests + 3);
        Assert.All(gate.Requests, request =>
            Assert.True((ulong)request.Points.Count <= points && (ulong)request.CalculateSize() <= bytes));
    }

    [Theory]
    [InlineData(null)]
    [InlineData("-1")]
    public async Task A_refusal_that_no_retry_would_help_ends_the_import(string? pushback)
    {
        var gate = new Gate(refusals: 1, pushback);
        var error = await Assert.ThrowsAsync<RpcException>(
            () => UploadAsync(gate, Name, new() { MaxPointsPerRequest = Rows, MaxRequestBytes = 1 << 20 }));
        Assert.Equal((StatusCode.ResourceExhausted, 1), (error.StatusCode, gate.Requests.Count));
    }

    [Fact]
    public async Task A_batch_keeps_its_idempotency_key_and_the_API_key_through_two_answers_of_unavailable()
    {
        var handler = new ScriptedHandler();
        var collection = await Server.CreateAsync(2);
        handler.RefuseNext(2, StatusCode.Unavailable);
        await UploadAsync(handler, collection.Name, new() { MaxPointsPerRequest = Rows / 2, MaxRequestBytes = 1 << 20 },
            keepsOrder: true);

        var keys = handler.KeysOf("Upsert");
        Assert.Equal([0, 0, 0, 3], keys.Select(key => keys.IndexOf(key)));
        Assert.DoesNotContain(null, keys);
        Assert.Equal(Enumerable.Repeat("Bearer secret", 4), handler.Authorizations);
        Assert.Equal(Rows, await collection.CountAsync());
    }

    [Theory]
    [InlineData(null, 3)]
    [InlineData("-1", 1)]
    public async Task A_server_that_stays_unavailable_ends_the_import(string? pushback, int attempts)
    {
        var handler = new ScriptedHandler();
        handler.RefuseNext(9, StatusCode.Unavailable, pushback);
        await Expect.StatusAsync(
            StatusCode.Unavailable, UploadAsync(handler, Name, new() { MaxPointsPerRequest = Rows, MaxRequestBytes = 1 << 20 }));
        Assert.Equal(attempts, handler.CountOf("Upsert"));
    }

    private async Task UploadAsync(HttpMessageHandler gate, string collection, Limits limits, bool keepsOrder = false)
    {
        var arguments = new RootCommand().Parse([]);
        arguments.InvocationConfiguration.Error = TextWriter.Null;
        var invocation = new Invocation(arguments, Cancellation);
        var path = Write("a.csv", "x,y\n" + string.Concat(Enumerable.Range(0, Rows).Select(i => $"{i},0.5\n")));
        using var file = new InputFile(path, invocation.Say, Cancellation);
        using var connection = new Connection(invocation, Server.Connection.Address, key: "secret", gate);
        await new Upload(invocation, connection, PointFile.Open(file, new()), collection)
            .RunAsync(Metric.Euclidean, limits, prefix: null, keepsOrder);
    }

    private sealed class Gate(int refusals, string? pushback) : DelegatingHandler(new SocketsHttpHandler { UseProxy = false })
    {
        private const int FrameHeaderBytes = 5;

        public System.Collections.Concurrent.ConcurrentQueue<UpsertRequest> Requests { get; } = [];

        protected override async Task<HttpResponseMessage> SendAsync(HttpRequestMessage request,
            CancellationToken cancellationToken)
        {
            var body = await request.Content!.ReadAsByteArrayAsync(cancellationToken);
            Requests.Enqueue(UpsertRequest.Parser.ParseFrom(body.AsSpan(FrameHeaderBytes)));
            if (Interlocked.Decrement(ref refusals) < 0) return await base.SendAsync(request, cancellationToken);

            var refusal = new HttpResponseMessage { Version = new(2, 0), Headers = { { "grpc-status", "8" } } };
            refusal.Content.Headers.ContentType = new("application/grpc");
            if (pushback is not null) refusal.Headers.Add("grpc-retry-pushback-ms", pushback);
            return refusal;
        }
    }
}
