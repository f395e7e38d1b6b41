using System.Diagnostics.Metrics;
using System.Reflection;
using AnnServer.Admission;
using AnnServer.Engine.Telemetry;
using AnnServer.Hosting;
using AnnServer.Operations;
using OpenTelemetry;
using OpenTelemetry.Logs;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

namespace AnnServer.Telemetry;

/// <summary>The OpenTelemetry SDK for one run of the server. It starts first and ends last, to see all of the run.</summary>
internal sealed partial class ServerTelemetry : IDisposable
{
    /// <summary>Room for a few dozen pairs of method and status for each collection that has a label.</summary>
    private const int MostCallSeries = 32 * CollectionLabels.Capacity;

    /// <summary>A collector that does not answer must not hold up a stop.</summary>
    private static readonly TimeSpan FlushTime = TimeSpan.FromSeconds(3);

    private readonly Meter _meter = new(Signals.Name);
    private readonly TelemetrySettings _settings;
    private readonly MeterProvider? _metrics;
    private CallTelemetry? _calls;
    private readonly TracerProvider? _traces;

    public ServerTelemetry(TelemetrySettings settings)
    {
        _settings = settings;
        var resource = DescribeService();
        Loggers = ConsoleLogging.CreateFactory(logging =>
        {
            if (settings.Logs is { } target) ExportLogs(logging, resource, target);
        });
        foreach (var warning in settings.Warnings) LogProblem(Loggers.CreateLogger<ServerTelemetry>(), warning);
        if (!settings.IsDisabled) _metrics = CollectMetrics(resource, settings.Metrics);
        if (settings.Traces is { } traces) _traces = ExportTraces(resource, traces);
    }

    /// <summary>To the console, and to the endpoint for logs if there is one.</summary>
    public ILoggerFactory Loggers { get; }

    /// <summary>Watches all the steps that are added to the pipeline afterwards, and maps <c>/metrics</c>.</summary>
    public void UseIn(WebApplication application, Readiness readiness, AdmissionControl admission)
    {
        if (_metrics is null) return;
        AddGauges(admission);
        var allowance = _settings.NamesSampler ? null : new TraceAllowance();
        _calls = new CallTelemetry(_meter, readiness, allowance);
        ObserveCallsOf(application);
        application.MapPrometheusScrapingEndpoint("/metrics", _metrics, configureBranchedPipeline: null, optionsName: null)
            .WithMetadata(new HttpMethodMetadata([HttpMethods.Get]), EndpointDescriptor.ReadsEverything);
    }

    /// <summary>For the ports of another protocol, after <see cref="UseIn"/>.</summary>
    public void ObserveCallsOf(WebApplication application)
    {
        if (_calls is not null) application.Use(_calls.InvokeAsync);
    }

    public void Dispose()
    {
        IDisposable?[] providers = [_traces, _metrics, Loggers];
        Task.WaitAll([.. providers.OfType<IDisposable>().Select(provider => Task.Run(provider.Dispose))], FlushTime);
        _meter.Dispose();
    }

    private void AddGauges(AdmissionControl admission)
    {
        _meter.CreateObservableUpDownCounter("annserver.call.running", () => admission.Running, "{call}", "Calls being served.");
        _meter.CreateObservableUpDownCounter("annserver.call.queued", () => admission.Queued, "{call}", "Calls that wait.");
        _meter.CreateObservableUpDownCounter("annserver.memory.usage", () => MemoryBudget.UsedBytes, "By", "Resident memory.");
        _meter.CreateObservableUpDownCounter("annserver.memory.limit", () => admission.Memory.LimitBytes, "By", "Memory budget.");
    }

    /// <summary>OTEL_SERVICE_NAME and OTEL_RESOURCE_ATTRIBUTES come last, and so win.</summary>
    private static ResourceBuilder DescribeService() => ResourceBuilder.CreateEmpty()
        .AddService("annserver", serviceVersion: Assembly.GetExecutingAssembly().GetName().Version!.ToString(3))
        .AddTelemetrySdk()
        .AddEnvironmentVariableDetector();

    private static MeterProvider CollectMetrics(ResourceBuilder resource, OtlpTarget? target)
    {
        var metrics = Sdk.CreateMeterProviderBuilder()
            .SetResourceBuilder(resource)
            .AddMeter(Signals.Name, "System.Runtime")
            .AddView(CallTelemetry.DurationName, new MetricStreamConfiguration { CardinalityLimit = MostCallSeries })
            .AddPrometheusExporter(scrape =>
                (scrape.ScopeInfoEnabled, scrape.ScrapeResponseCacheDurationMilliseconds) = (false, 0));
        if (target is not null)
            metrics.ConfigureServices(services => services.AddSingleton(target.Variables)).AddOtlpExporter(target.Apply);
        return metrics.Build();
    }

    private static TracerProvider ExportTraces(ResourceBuilder resource, OtlpTarget target) => Sdk.CreateTracerProviderBuilder()
        .SetResourceBuilder(resource)
        .AddSource(Signals.Name)
        .ConfigureServices(services => services.AddSingleton(target.Variables))
        .AddOtlpExporter(target.Apply)
        .Build();

    private static void ExportLogs(ILoggingBuilder logging, ResourceBuilder resource, OtlpTarget target)
    {
        logging.Services.AddSingleton(target.Variables);
        logging.AddOpenTelemetry(logs =>
        {
            logs.IncludeFormattedMessage = true;
            logs.SetResourceBuilder(resource).AddProcessor(new ExceptionRedactor()).AddOtlpExporter(target.Apply);
        });
    }

    [LoggerMessage(LogLevel.Warning, "{Problem}")]
    private static partial void LogProblem(ILogger logger, string problem);
}
