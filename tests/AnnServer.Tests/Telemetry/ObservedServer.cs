using System.Diagnostics;
using System.Text;

namespace AnnServer.Tests.Telemetry;

/// <summary>A server with a key, which exports to a receiver: logs over HTTP, and the other signals over gRPC.</summary>
public sealed class ObservedServer : IAsyncLifetime
{
    public const string Key = "canary-key-3f9a1c7e5b2d48609e1f7a3c";
    public const string TracesPath = "/opentelemetry.proto.collector.trace.v1.TraceService/Export";
    public const string MetricsPath = "/opentelemetry.proto.collector.metrics.v1.MetricsService/Export";
    public const string LogsPath = "/own/logs";

    public ServerProcess Process { get; } = new("--recall-audit-share", "1");

    public OtlpReceiver Receiver { get; private set; } = null!;

    /// <summary>It sends the key, which the process's own connection does not.</summary>
    public ServerConnection Connection { get; private set; } = null!;

    private HttpClient Http { get; set; } = null!;

    internal IEnumerable<OtlpSpan> Spans => Exports(TracesPath).SelectMany(export => export.Items).Select(OtlpSpan.Read);

    public static HttpClient NewClient(Uri address) =>
        new(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = address, Timeout = TimeSpan.FromMinutes(5) };

    public async ValueTask InitializeAsync()
    {
        Receiver = await OtlpReceiver.StartAsync();
        var variables = Process.Environment;
        variables["ANNSERVER_API_KEY"] = Key;
        variables["OTEL_SERVICE_NAME"] = "renamed";
        variables["OTEL_EXPORTER_OTLP_ENDPOINT"] = Receiver.GrpcAddress;
        variables["OTEL_EXPORTER_OTLP_HEADERS"] = "x-tenant=general";
        variables["OTEL_EXPORTER_OTLP_LOGS_ENDPOINT"] = Receiver.HttpAddress + LogsPath;
        variables["OTEL_EXPORTER_OTLP_LOGS_PROTOCOL"] = "http/protobuf";
        variables["OTEL_EXPORTER_OTLP_LOGS_HEADERS"] = "x-tenant=logs";
        // A slow machine must not lose an export.
        variables["OTEL_EXPORTER_OTLP_TIMEOUT"] = "120000";
        variables["OTEL_TRACES_SAMPLER"] = "parentbased_always_off";
        variables["OTEL_BSP_SCHEDULE_DELAY"] = variables["OTEL_BLRP_SCHEDULE_DELAY"] = "100";
        variables["OTEL_METRIC_EXPORT_INTERVAL"] = "2000";
        await Process.StartAsync();
        Connection = new ServerConnection(Process.Connection.Address, Key);
        Http = NewClient(Process.HttpAddress);
        Http.DefaultRequestHeaders.Authorization = new("Bearer", Key);
    }

    public async ValueTask DisposeAsync()
    {
        Http?.Dispose();
        Connection?.Dispose();
        await Process.DisposeAsync();
        await Receiver.DisposeAsync();
    }

    internal async Task<Scrape> ScrapeAsync() => new(await Http.GetStringAsync("/metrics", Cancellation));

    /// <summary>Calls an RPC as JSON, and returns the reply's body whatever its status.</summary>
    internal async Task<string> PostAsync(string method, object request, TraceParent? parent = null)
    {
        using var content = new StringContent(request.ToString()!, Encoding.UTF8, "application/json");
        using var message = new HttpRequestMessage(HttpMethod.Post, $"/annserver.v1.{method}") { Content = content };
        if (parent is not null) message.Headers.Add("traceparent", parent.Header);
        using var reply = await Http.SendAsync(message, Cancellation);
        return await reply.Content.ReadAsStringAsync(Cancellation);
    }

    internal IEnumerable<OtlpMessage> Exports(string path) =>
        Receiver.Exports.Where(export => export.Path == path).Select(export => new OtlpMessage(export.Body));

    /// <summary>The spans of one call, by name. The call's own ends last, so all have come once it has.</summary>
    internal async Task<Dictionary<string, OtlpSpan>> ReadTraceAsync(TraceParent parent)
    {
        await Expect.EventuallyAsync(() => Task.Run(() => Assert.Contains(Spans, span => span.ParentId == parent.SpanId)));
        return Spans.Where(span => span.TraceId == parent.TraceId).ToDictionary(span => span.Name);
    }
}

/// <summary>A new span of a caller.</summary>
internal sealed class TraceParent(bool isSampled = true)
{
    public string TraceId { get; } = ActivityTraceId.CreateRandom().ToHexString();

    public string SpanId { get; } = ActivitySpanId.CreateRandom().ToHexString();

    public string Header => $"00-{TraceId}-{SpanId}-{(isSampled ? "01" : "00")}";

    public CallOptions CallOptions => Options.WithHeaders(new() { { "traceparent", Header } });
}

[CollectionDefinition]
public sealed class SharesObservedServer : ICollectionFixture<ObservedServer>;
