using AnnServer.Client;
using AnnServer.Client.Internal;

namespace AnnServer.Tests.Clients;

public sealed class RetryTests(SharedServer server) : IDisposable
{
    private readonly ScriptedHandler _handler = new();

    public void Dispose() => _handler.Dispose();

    [Fact]
    public async Task Plain_methods_survive_lost_replies()
    {
        using var proxy = new DroppingProxy(server.Connection.Address);
        using var client = new AnnServerClient(proxy.Address);
        var stored = new TestCollection(server.Connection, TestCollection.UniqueName());
        proxy.DropNext(1);
        await client.EnsureCollectionAsync(stored.Name, new() { Metric = Metric.Euclidean, Dimension = 1 }, Cancellation);
        await client.UpsertAsync(stored.Name, [Point("a", 1)], Cancellation);

        proxy.DropNext(2);
        await client.UpsertAsync(stored.Name, [Point("b", 2), Point("c", 3)], Cancellation);
        proxy.DropNext(1);
        Assert.Equal(["c", "b"], (await client.SearchAsync(stored.Name, [9], 2, null, Cancellation)).Ids());

        // A cluster knows the second attempt by its key, and answers as it did the first.
        var isAlone = (await server.Connection.Cluster.GetClusterAsync(new(), Options)).Name.Length == 0;
        proxy.DropNext(1);
        Assert.Equal(isAlone ? 0 : 1, await client.DeleteAsync(stored.Name, ["a"], Cancellation));

        Assert.Equal(["b", "c"], (await stored.ExportAsync()).Ids());
        Assert.Equal(5, proxy.Dropped);
    }

    [Fact]
    public async Task A_call_that_must_not_arrive_twice_reports_its_lost_reply()
    {
        using var proxy = new DroppingProxy(server.Connection.Address);
        using var client = new AnnServerClient(proxy.Address);
        var stored = await server.CreateWithAsync(Point("a", 1).With("old", true), Point("b", 2));

        proxy.DropNext(1);
        var byFilter = new DeleteRequest { Collection = stored.Name, Filter = Match("old", true) };
        await Expect.StatusAsync(
            StatusCode.Unavailable,
            new PointService.PointServiceClient(client.CallInvoker).DeleteAsync(byFilter, Options).ResponseAsync);
        Assert.Equal(["b"], (await stored.ExportAsync()).Ids());
    }

    [Fact]
    public async Task Any_call_follows_an_overloaded_servers_pushback_with_its_key()
    {
        using var client = Connect(new() { HttpHandler = _handler, ApiKey = "secret\n" });
        var stored = await server.CreateWithAsync(Point("a", 1));

        _handler.RefuseNext(1, StatusCode.ResourceExhausted, "1");
        using var export = new PointService.PointServiceClient(client.CallInvoker)
            .Export(new() { Collection = stored.Name }, Options);
        var message = await export.ResponseStream.ReadAllAsync(Cancellation).SingleAsync(Cancellation);
        Assert.Equal(["a"], message.Points.Ids());

        _handler.RefuseNext(2, StatusCode.ResourceExhausted, "1");
        new CollectionService.CollectionServiceClient(client.CallInvoker).DeleteCollection(new() { Name = stored.Name }, Options);
        await Expect.StatusAsync(StatusCode.NotFound, stored.DescribeAsync());
        Assert.Equal(Enumerable.Repeat("Bearer secret", 5), _handler.Authorizations);
    }

    [Fact]
    public async Task The_attempts_at_one_write_share_an_idempotency_key_that_no_other_call_has()
    {
        using var client = Connect(new() { HttpHandler = _handler });
        var stored = await server.CreateAsync(1);
        var points = new PointService.PointServiceClient(client.CallInvoker);
        await client.UpsertAsync(stored.Name, [Point("a", 1)], Cancellation);
        _handler.RefuseNext(2, StatusCode.Unavailable);
        await client.UpsertAsync(stored.Name, [Point("b", 2)], Cancellation);
        await client.GetAsync(stored.Name, ["a"], Cancellation);

        var byFilter = new DeleteRequest { Collection = stored.Name, Filter = Match("old", true) };
        var reused = Options.WithHeaders(new() { { "x-tenant", "one" } });
        _handler.RefuseNext(1, StatusCode.ResourceExhausted, "0");
        points.Delete(byFilter, reused);
        await points.DeleteAsync(byFilter, reused);
        await points.DeleteAsync(byFilter, Options.WithHeaders(new() { { "idempotency-key", "mine" } }));

        List<string?> keys = [.. _handler.KeysOf("Upsert"), .. _handler.KeysOf("Delete")];
        Assert.Equal([0, 1, 1, 1, 4, 4, 6, 7], keys.Select(key => keys.IndexOf(key)));
        Assert.All(keys, key => Assert.Matches("^[ -~]{1,128}$", key));
        Assert.Equal("mine", keys[^1]);
        Assert.Null(Assert.Single(_handler.KeysOf("Get")));
    }

    [Theory]
    [InlineData("""{"upsert": {}}""", 2)]
    [InlineData("""{"delete": {"ids": {}}}""", 2)]
    [InlineData("""{"patch": {"points": {"ids": {}}}}""", 2)]
    [InlineData("""{"upsert": {"ifAbsent": true}}""", 1)]
    [InlineData("""{"upsert": {"ifPresent": true}}""", 1)]
    [InlineData("""{"upsert": {"ifMatches": {"exists": "a"}}}""", 1)]
    [InlineData("""{"delete": {"ids": {}, "filter": {"exists": "a"}}}""", 1)]
    [InlineData("""{"patch": {"points": {"filter": {"exists": "a"}}}}""", 1)]
    [InlineData("""{"delete": {"ids": {}}}, {"upsert": {}}""", 1)]
    public async Task A_write_follows_a_lost_reply_only_if_it_is_one_plain_change(string changes, int attempts)
    {
        using var client = Connect(new() { HttpHandler = _handler, MaxRetries = 2 });
        _handler.RefuseNext(1, StatusCode.ResourceExhausted, "0");
        _handler.RefuseNext(9, StatusCode.Unavailable);
        var request = WriteRequest.Parser.ParseJson($$"""{"changes": [{{changes}}]}""");
        await Expect.StatusAsync(StatusCode.Unavailable, client.WriteAsync("any", request.Changes, Cancellation));
        Assert.Equal(1 + attempts, _handler.CountOf("Write"));
        Assert.NotNull(Assert.Single(_handler.KeysOf("Write").Distinct()));
    }

    [Theory]
    [InlineData(StatusCode.ResourceExhausted, null, 1)]
    [InlineData(StatusCode.ResourceExhausted, "-1", 1)]
    [InlineData(StatusCode.ResourceExhausted, "0", 3)]
    [InlineData(StatusCode.Unavailable, null, 3)]
    [InlineData(StatusCode.Internal, "0", 1)]
    [InlineData(StatusCode.Unauthenticated, null, 1)]
    public async Task Only_passing_failures_are_retried_and_only_so_often(StatusCode code, string? pushback, int attempts)
    {
        using var client = Connect(new() { HttpHandler = _handler, MaxRetries = 2 });
        _handler.RefuseNext(9, code, pushback);
        await Expect.StatusAsync(code, client.SearchAsync("any", [1], 1, null, Cancellation));
        Assert.Equal(attempts, _handler.CountOf("Search"));
    }

    [Fact]
    public async Task Cancellation_ends_a_wait_and_a_deadline_forbids_one()
    {
        const string Day = "86400000";
        using var client = Connect(new() { HttpHandler = _handler });
        using var cancellation = new CancellationTokenSource();
        _handler.RefuseNext(2, StatusCode.ResourceExhausted, Day);

        var limits = new ServerService.ServerServiceClient(client.CallInvoker)
            .GetLimitsAsync(new(), Options.WithDeadline(DateTime.UtcNow.AddHours(1)));
        await Expect.StatusAsync(StatusCode.ResourceExhausted, limits.ResponseAsync);

        var search = client.SearchAsync("any", [1], 1, null, cancellation.Token);
        await Expect.EventuallyAsync(() => Task.Run(() => Assert.Equal(1, _handler.CountOf("Search"))));
        await cancellation.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => search);
    }

    [Fact]
    public void Waits_double_up_to_five_seconds_on_top_of_the_pushback()
    {
        var rule = new RetryRule(maxRetries: 10, isRepeatable: false, default);
        var overload =
            new RpcException(new(StatusCode.ResourceExhausted, ""), new Metadata { { "grpc-retry-pushback-ms", "700" } });
        foreach (var backoff in (int[])[50, 100, 200, 400, 800, 1600, 3200, 5000, 5000, 5000])
            Assert.InRange(rule.NextWait(overload)!.Value.TotalMilliseconds, 700 + backoff / 2, 700 + backoff);
        Assert.Null(rule.NextWait(overload));
    }

    private AnnServerClient Connect(AnnServerClientOptions options) => new(server.Connection.Address.ToString(), options);
}
