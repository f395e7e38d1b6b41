using System.Collections.Concurrent;
using System.Text.Json;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace AnnServer.Tests.QdrantClients;

/// <summary>
/// The reads of Qdrant's REST API, over one collection with an alias, for the settings and faults that AnnServer cannot show.
/// A point's id is its position, and its payload holds that too.
/// </summary>
internal sealed class MockQdrant : IAsyncDisposable
{
    private readonly WebApplication _web;

    public MockQdrant()
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls(Address);
        _web = builder.Build();
        _web.Run(AnswerAsync);
    }

    public string Address { get; } = $"http://127.0.0.1:{LastingPorts.Take()}";

    public string Name { get; init; } = TestCollection.UniqueName();

    public string Alias => $"{Name}-live";

    public int Count { get; set; } = 300;

    public string Parameters { get; init; } = """ "vectors": {"size": 2, "distance": "Dot"} """;

    public string StrictMode { get; init; } = """{"enabled": false}""";

    public string Indexes { get; init; } = "{}";

    public Func<int, string> VectorOf { get; set; } = id => $"[{id}, 1]";

    /// <summary>Runs before the page that starts at an id is served, and returns whether it has answered instead.</summary>
    public Func<int, HttpContext, Task<bool>> BeforePage { get; set; } = (_, _) => Task.FromResult(false);

    public ConcurrentQueue<JsonElement> Scrolls { get; } = [];

    public Task StartAsync() => _web.StartAsync(Cancellation);

    public ValueTask DisposeAsync() => _web.DisposeAsync();

    private async Task AnswerAsync(HttpContext call)
    {
        if (call.Request.Path == "/")
        {
            await call.Response.WriteAsync("""{"title": "qdrant", "version": "1.19.0"}""");
            return;
        }

        var result = $"{call.Request.Method} {call.Request.Path.Value!.Replace(Name, "NAME", StringComparison.Ordinal)}" switch
        {
            "GET /collections" => $$"""{"collections": [{"name": "{{Name}}"}]}""",
            "GET /aliases" => $$"""{"aliases": [{"alias_name": "{{Alias}}", "collection_name": "{{Name}}"}]}""",
            "GET /collections/NAME" => Describe(),
            "POST /collections/NAME/points/count" => $$"""{"count": {{Count}}}""",
            "POST /collections/NAME/points/scroll" => await ScrollAsync(call),
            var other => throw new InvalidOperationException($"A migration must not send {other} to its source."),
        };
        if (result is not null) await call.Response.WriteAsync($$"""{"result": {{result}}, "status": "ok", "time": 0.001}""");
    }

    private string Describe() => $$"""
        {
          "status": "green", "optimizer_status": "ok", "points_count": {{Count}}, "segments_count": 2,
          "payload_schema": {{Indexes}},
          "config": {
            "params": { {{Parameters}}, "shard_number": 6, "replication_factor": 3, "write_consistency_factor": 1,
              "read_fan_out_factor": 1, "on_disk_payload": true },
            "hnsw_config": { "m": 24, "ef_construct": 100, "full_scan_threshold": 10000, "max_indexing_threads": 0 },
            "optimizer_config": { "deleted_threshold": 0.2, "vacuum_min_vector_number": 1000, "default_segment_number": 0,
              "max_segment_size": null, "indexing_threshold": 10000, "flush_interval_sec": 5, "max_optimization_threads": null },
            "wal_config": { "wal_capacity_mb": 32, "wal_segments_ahead": 0, "wal_retain_closed": 1 },
            "quantization_config": null,
            "strict_mode_config": {{StrictMode}}
          }
        }
        """;

    private async Task<string?> ScrollAsync(HttpContext call)
    {
        var request = await JsonSerializer.DeserializeAsync<JsonElement>(call.Request.Body);
        Scrolls.Enqueue(request);
        var start = request.TryGetProperty("offset", out var offset) ? offset.GetInt32() : 0;
        if (await BeforePage(start, call)) return null;

        var end = Math.Min(Count, start + request.GetProperty("limit").GetInt32());
        var points = Enumerable.Range(start, Math.Max(0, end - start))
            .Select(id => $$"""{"id": {{id}}, "payload": {"n": {{id}}}, "vector": {{VectorOf(id)}}, "shard_key": "a"}""");
        return $$"""{"points": [{{string.Join(',', points)}}], "next_page_offset": {{(end < Count ? end : "null")}}}""";
    }
}
