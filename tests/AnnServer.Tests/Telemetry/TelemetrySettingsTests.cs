using System.Diagnostics;
using AnnServer.Engine.Telemetry;
using AnnServer.Telemetry;

namespace AnnServer.Tests.Telemetry;

/// <summary>Settings are only read here. Nothing is sent to these addresses.</summary>
public sealed class TelemetrySettingsTests
{
    [Theory]
    [InlineData("", "- - -")]
    [InlineData("TRACES_EXPORTER=otlp METRICS_EXPORTER=otlp LOGS_EXPORTER=otlp *PROTOCOL=grpc *ENDPOINT=", "- - -")]
    [InlineData("*ENDPOINT=http://a:1", "http://a:1/ http://a:1/ http://a:1/")]
    [InlineData("*ENDPOINT=http://a:1 SDK_DISABLED=TRUE", "- - -")]
    [InlineData("*ENDPOINT=http://a:1 TRACES_EXPORTER=none METRICS_EXPORTER=prometheus", "- - http://a:1/")]
    [InlineData("*METRICS_ENDPOINT=http://b/m *PROTOCOL=http/protobuf", "- http://b/m -")]
    [InlineData("*ENDPOINT=https://a/x/ *PROTOCOL=http/protobuf *LOGS_PROTOCOL=grpc",
        "https://a/x/v1/traces https://a/x/v1/metrics https://a/x/")]
    public void A_signal_is_exported_only_to_an_endpoint_that_is_set(string variables, string expected)
    {
        var settings = Read(variables);

        OtlpTarget?[] targets = [settings.Traces, settings.Metrics, settings.Logs];
        Assert.Equal(expected, string.Join(' ', targets.Select(target => target?.Endpoint.ToString() ?? "-")));
        Assert.Empty(settings.Warnings);
    }

    [Theory]
    [InlineData("*TRACES_ENDPOINT=secret:4317", "OTEL_EXPORTER_OTLP_TRACES_ENDPOINT must be an address")]
    [InlineData("*TRACES_ENDPOINT=/secret", "OTEL_EXPORTER_OTLP_TRACES_ENDPOINT must be an address")]
    [InlineData("*TRACES_ENDPOINT=http://a *PROTOCOL=http/json", "OTEL_EXPORTER_OTLP_PROTOCOL must be grpc or http/protobuf")]
    [InlineData("*TRACES_ENDPOINT=http://a *HEADERS=a=b,secret", "OTEL_EXPORTER_OTLP_HEADERS must be name=value")]
    [InlineData("*TRACES_ENDPOINT=http://a TRACES_EXPORTER=zipkin", "OTEL_TRACES_EXPORTER names")]
    public void A_signal_that_is_set_up_wrongly_stays_off_with_a_warning(string variables, string warning)
    {
        var settings = Read(variables);

        Assert.Null(settings.Traces);
        Assert.Contains(warning, Assert.Single(settings.Warnings));
        Assert.DoesNotContain("secret", settings.Warnings[0]);
    }

    [Fact]
    public void Without_a_named_sampler_a_flood_of_calls_starts_a_burst_of_traces_and_then_a_steady_few()
    {
        var allowance = new TraceAllowance();
        var step = Stopwatch.Frequency / 1000;

        var inAMinute = Enumerable.Range(0, 60_001).Count(call => allowance.TryTake(call * step));

        Assert.Equal(TraceAllowance.Burst + 60 * TraceAllowance.PerSecond, inAMinute);
    }

    [Fact]
    public void Collections_past_the_bound_share_one_label()
    {
        var labels = new CollectionLabels();

        var assigned = Enumerable.Range(0, 1000).Select(i => labels.Assign($"c{i}")).ToList();

        Assert.Equal(CollectionLabels.Capacity + 1, assigned.Distinct().Count());
        Assert.Equal(("c7", CollectionLabels.Other), (labels.Assign("c7"), labels.Assign("c999")));
    }

    /// <summary>Each name gets the prefix OTEL_, and a star stands for EXPORTER_OTLP_.</summary>
    internal static TelemetrySettings Read(string variables) => new(variables.Replace("*", "EXPORTER_OTLP_")
        .Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(variable => variable.Split('=', 2))
        .ToDictionary(pair => "OTEL_" + pair[0], pair => pair[1]));
}
