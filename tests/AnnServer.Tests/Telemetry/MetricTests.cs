using System.Net;

namespace AnnServer.Tests.Telemetry;

[Collection<SharesObservedServer>]
public sealed class MetricTests(ObservedServer server)
{
    private const string Calls = "annserver_call_duration_seconds_count";
    private const string Search = "annserver.v1.SearchService/Search";
    private const string Get = "annserver.v1.PointService/Get";

    [Fact]
    public async Task The_metrics_of_a_collection_agree_with_what_its_callers_were_told()
    {
        var data = new RecallData(Metric.Euclidean, 2000);
        var collection = await CreateAsync(RecallData.Dimension);
        await collection.UpsertAsync(data.Points);
        await collection.SettleAsync();
        var stats = (await data.AssertRecallAsync(collection, 0.9)).Select(result => result.Stats).ToList();
        await collection.FindNearAsync(new float[RecallData.Dimension], radius: 1);
        await collection.DeleteAsync("0", "1", "2");

        await Expect.EventuallyAsync(async () =>
        {
            var described = await collection.DescribeAsync();
            var scrape = await server.ScrapeAsync();
            var name = collection.Name;
            Assert.Equal(stats.Count, scrape.Sum("annserver_search_duration_seconds_count", name, "Search"));
            Assert.Equal(1, scrape.Sum("annserver_search_duration_seconds_count", name, "FindNear"));
            Assert.Equal(Total(one => one.BucketsProbed), scrape.Sum("annserver_search_buckets_total", name, "Search"));
            Assert.Equal(Total(one => one.EntriesScanned), scrape.Sum("annserver_search_entries_total", name, "Search"));
            Assert.Equal(Total(one => one.CandidatesReranked), scrape.Sum("annserver_search_reranks_total", name, "Search"));
            Assert.Equal(2, scrape.Sum("annserver_commit_duration_seconds_count", name));
            Assert.Equal(2000, scrape.Sum("annserver_commit_points_total", name, "Upsert"));
            Assert.Equal(3, scrape.Sum("annserver_commit_points_total", name, "Delete"));
            Assert.True(scrape.Sum("annserver_merge_duration_seconds_count", name) >= 1);
            Assert.Equal(1997, scrape.Sum("annserver_collection_points", name));
            Assert.Equal(described.PendingCount, scrape.Sum("annserver_collection_pending_points", name));
            Assert.Equal(described.MemoryBytes, scrape.Sum("annserver_collection_memory_bytes", name));
            Assert.True(scrape.Sum("annserver_disk_usage_bytes") > 2000 * RecallData.Dimension * sizeof(float));
            Assert.Equal(0, scrape.Sum("annserver_store_failed"));
        });

        double Total(Func<SearchStats, ulong> read) => stats.Sum(one => (double)read(one));
    }

    [Fact]
    public async Task Live_recall_is_in_the_collection_and_its_gauges_which_vanish_with_it()
    {
        var collection = await CreateAsync(dimension: 1);
        await collection.UpsertAsync(Point("a", 1), Point("b", 2));
        Assert.Null((await collection.DescribeAsync()).LiveRecall);

        await Expect.EventuallyAsync(async () =>
        {
            await collection.SearchAsync([0], accuracy: new() { ExpectedRecall = 0.75 });
            Assert.NotNull((await collection.DescribeAsync()).LiveRecall);
        });

        await Expect.EventuallyAsync(async () =>
        {
            var live = (await collection.DescribeAsync()).LiveRecall;
            var scrape = await server.ScrapeAsync();
            Assert.Equal((1, 0.75), (live.Measured, live.Requested));
            Assert.Equal(1, scrape.Sum("annserver_search_recall_measured", collection.Name));
            Assert.Equal(0.75, scrape.Sum("annserver_search_recall_requested", collection.Name));
            Assert.Equal(live.SampleCount, scrape.Sum("annserver_search_recall_samples", collection.Name));
            var kind = Assert.Single((await collection.DescribeAsync()).RecallCorrections);
            Assert.Equal(new RecallCorrection { K = 10, LiveRecall = live, Effort = 0.75 }, kind);
            Assert.Equal(0, scrape.Sum("annserver_search_recall_correction", collection.Name));
            Assert.Equal(0, scrape.Sum("annserver_search_recall_corrected_kinds", collection.Name));
        });
        await collection.DropAsync();
        // What an export read before the drop may show in one more scrape.
        await Expect.EventuallyAsync(async () =>
        {
            var after = await server.ScrapeAsync();
            Assert.Null(after.Sum("annserver_search_recall_measured", collection.Name));
            Assert.Null(after.Sum("annserver_collection_points", collection.Name));
        });
    }

    [Fact]
    public async Task Calls_count_alike_over_gRPC_and_JSON_failed_and_refused_ones_too()
    {
        var collection = await CreateAsync(dimension: 1);
        var keyless = collection with { Connection = server.Process.Connection };
        using var keylessHttp = ObservedServer.NewClient(server.Process.HttpAddress);

        await collection.SearchAsync([0]);
        await Expect.InvalidAsync(collection.SearchAsync([0, 0]));
        await server.PostAsync("SearchService/Search", new SearchRequest { Collection = collection.Name });
        await server.PostAsync("SearchService/Search", new SearchRequest { Collection = collection.Name, K = 0 });
        await Expect.StatusAsync(StatusCode.Unauthenticated, keyless.GetAsync("a"));
        using var refused = await keylessHttp.PostAsync($"/{Get}", content: null, Cancellation);
        using var refusedScrape = await keylessHttp.GetAsync("/metrics", Cancellation);

        Assert.Equal(HttpStatusCode.Unauthorized, refusedScrape.StatusCode);
        // A call is recorded after its reply is sent.
        await Expect.EventuallyAsync(async () =>
        {
            var scrape = await server.ScrapeAsync();
            foreach (var system in (string[])["grpc", "http"])
            {
                Assert.Equal(1, scrape.Sum(Calls, Search, collection.Name, system, "OK"));
                Assert.Equal(1, scrape.Sum(Calls, Search, collection.Name, system, "INVALID_ARGUMENT"));
                Assert.Equal(1, scrape.Sum(Calls, Get, system, "UNAUTHENTICATED"));
                Assert.Equal(1, scrape.Sum("annserver_call_refusals_total", Get, system, "unauthenticated"));
            }
            Assert.Equal(4, scrape.Sum("annserver_call_duration_seconds_bucket", Search, collection.Name, "100"));
            Assert.DoesNotContain("error_type=\"INVALID_ARGUMENT\"", scrape.Text);
        });
    }

    private Task<TestCollection> CreateAsync(int dimension) => TestCollection.CreateAsync(server.Connection, dimension);
}
