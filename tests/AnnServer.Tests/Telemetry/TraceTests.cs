namespace AnnServer.Tests.Telemetry;

[Collection<SharesObservedServer>]
public sealed class TraceTests(ObservedServer server)
{
    private const string Search = "annserver.v1.SearchService/Search";
    private const string Upsert = "annserver.v1.PointService/Upsert";

    [Theory]
    [InlineData(1)]
    [InlineData(10_000)]
    public async Task A_callers_trace_continues_into_one_span_for_each_phase(int queryCount)
    {
        var vectors = new Vectors(dimension: 16, seed: 1);
        var parent = new TraceParent();
        var collection = await TestCollection.CreateAsync(server.Connection, 16);
        await collection.UpsertAsync(Points(vectors.Next(1500)).Select(point => point.With("kept", true)));
        await collection.SettleAsync();
        var request = new SearchRequest
        {
            Collection = collection.Name,
            Queries = { vectors.Next(queryCount).Select(Query) },
            K = 1,
            Filter = Match("kept", true),
        };

        var reply = await server.Connection.Search.SearchAsync(request, parent.CallOptions);

        var spans = await server.ReadTraceAsync(parent);
        Assert.Equal([Search, "filter", "hash", "probe", "rerank", "search"], spans.Keys.Order(StringComparer.Ordinal));
        AssertWithin(spans[Search], spans["filter"], spans["search"]);
        AssertWithin(spans["search"], spans["hash"], spans["probe"], spans["rerank"]);
        Assert.Equal(collection.Name, spans[Search].Attributes["db.collection.name"]);
        Assert.Equal($"{queryCount}", spans["search"].Attributes["annserver.search.queries"]);
        Assert.Equal(
            $"{reply.Results.Sum(result => (long)result.Stats.CandidatesReranked)}",
            spans["search"].Attributes["annserver.search.reranks"]);

        // The phases are measured inside each query, and the metric around it.
        var inIndex = (await server.ScrapeAsync()).Sum("annserver_search_duration_seconds_sum", collection.Name);
        Assert.InRange(spans["rerank"].End - spans["hash"].Start, 1, 1e9 * inIndex!.Value + 100 * queryCount);
    }

    [Fact]
    public async Task A_write_as_JSON_continues_into_a_span_for_its_commit()
    {
        var collection = await TestCollection.CreateAsync(server.Connection, 1);
        var parent = new TraceParent();
        var request = new UpsertRequest { Collection = collection.Name, Points = { Point("a", 1), Point("b", 2) } };

        await server.PostAsync("PointService/Upsert", request, parent);

        var spans = await server.ReadTraceAsync(parent);
        Assert.Equal([Upsert, "commit"], spans.Keys.Order(StringComparer.Ordinal));
        AssertWithin(spans[Upsert], spans["commit"]);
        Assert.Equal("http", spans[Upsert].Attributes["rpc.system.name"]);
        Assert.Equal("OK", spans[Upsert].Attributes["rpc.response.status_code"]);
        Assert.Equal("2", spans["commit"].Attributes["db.operation.batch.size"]);
    }

    [Fact]
    public async Task The_named_sampler_decides_and_a_malformed_parent_is_ignored()
    {
        var unsampled = new TraceParent(isSampled: false);
        var sampled = new TraceParent();
        var stub = server.Connection.Server;

        await stub.GetLimitsAsync(new(), Options);
        await stub.GetLimitsAsync(new(), Options.WithHeaders(new() { { "traceparent", "00-nonsense" } }));
        await stub.GetLimitsAsync(new(), unsampled.CallOptions);
        await stub.GetLimitsAsync(new(), sampled.CallOptions);

        await server.ReadTraceAsync(sampled);
        Assert.DoesNotContain(server.Spans, span => span.ParentId.Length == 0 || span.TraceId == unsampled.TraceId);
    }

    /// <summary>Each span reads the wall clock when it starts, so only lengths are compared.</summary>
    private static void AssertWithin(OtlpSpan parent, params OtlpSpan[] children)
    {
        Assert.All(children, child => Assert.True(child.ParentId == parent.Id && child.End > child.Start, child.Name));
        Assert.InRange(children.Sum(child => child.End - child.Start), 1, parent.End - parent.Start);
    }
}
