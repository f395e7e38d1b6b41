using System.Text;

namespace AnnServer.Tests.Telemetry;

[Collection<SharesObservedServer>]
public sealed class ExportTests(ObservedServer server)
{
    [Theory]
    [InlineData(ObservedServer.TracesPath, "general", 5, "annserver.v1.ServerService/GetLimits")]
    [InlineData(ObservedServer.MetricsPath, "general", 1, "annserver.call.duration")]
    [InlineData(ObservedServer.LogsPath, "logs", 3, "Information")]
    public async Task Each_signal_goes_where_and_how_its_variables_say(string path, string tenant, int field, string expected)
    {
        await server.Connection.Server.GetLimitsAsync(new(), new TraceParent().CallOptions);

        await Expect.EventuallyAsync(() => Task.Run(() =>
            Assert.Contains(expected, server.Exports(path).SelectMany(export => export.Items).Select(item => item.Text(field)))));

        Assert.Equal("renamed", server.Exports(path).First().Resource["service.name"]);
        Assert.Equal(tenant, server.Receiver.Exports.First(export => export.Path == path).Headers["x-tenant"]);
    }

    [Fact]
    public async Task No_vector_id_metadata_key_or_unknown_name_appears_in_any_signal()
    {
        const float Coordinate = 73519.25f;
        var collection = await TestCollection.CreateAsync(server.Connection, 2);
        var parent = new TraceParent();
        var point = Point("canary-id", Coordinate, Coordinate).With("canary-field", "canary-value");
        var search = new SearchRequest
        {
            Collection = collection.Name,
            Queries = { Query(Coordinate, Coordinate), new Query { Id = point.Id } },
            Filter = Match("canary-field", "canary-value"),
        };
        var upsert = new UpsertRequest { Collection = collection.Name, Points = { point } };
        var wrongLength = Point("canary-id", Coordinate);
        var missingId = new Query { Id = "canary-missing" };

        await server.PostAsync("PointService/Upsert", upsert, parent);
        await server.Connection.Search.SearchAsync(search, parent.CallOptions);
        string[] refusals =
        [
            await server.PostAsync("PointService/Upsert", new UpsertRequest(upsert) { Points = { wrongLength } }, parent),
            await server.PostAsync("SearchService/Search", new SearchRequest(search) { Queries = { missingId } }, parent),
            await server.PostAsync("SearchService/Search", new SearchRequest(search) { Collection = "canary-name" }, parent),
            await server.PostAsync("SearchService/Search?canary-query", """{ "canary-json": 1 }""", parent),
        ];
        await server.PostAsync("SearchService/canary-method", "{}", parent);

        Assert.All(refusals, refusal => Assert.Contains("canary", refusal));
        var metricExports = server.Exports(ObservedServer.MetricsPath).Count();
        await Expect.EventuallyAsync(() => Task.Run(() =>
        {
            Assert.Equal(6, server.Spans.Count(span => span.ParentId == parent.SpanId));
            Assert.True(server.Exports(ObservedServer.MetricsPath).Count() > metricExports + 1);
        }));
        byte[][] canaries = ["canary"u8.ToArray(), "73519.25"u8.ToArray(), BitConverter.GetBytes((double)Coordinate),
            [.. BitConverter.GetBytes(Coordinate), .. BitConverter.GetBytes(Coordinate)]];
        var texts = (await server.ScrapeAsync()).Text + server.Process.Output;
        foreach (var signal in server.Receiver.Exports.Select(export => export.Body).Append(Encoding.UTF8.GetBytes(texts)))
            Assert.All(canaries, canary => Assert.Equal(-1, signal.AsSpan().IndexOf(canary)));
    }
}
