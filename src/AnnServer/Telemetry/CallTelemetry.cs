using System.Diagnostics;
using System.Diagnostics.Metrics;
using System.Text.Json;
using AnnServer.Engine;
using AnnServer.Engine.Telemetry;
using AnnServer.Hosting;
using AnnServer.Operations;
using Grpc.Core;

namespace AnnServer.Telemetry;

/// <summary>
/// The outermost step of the pipeline. It times and traces each call of an operation, in any protocol, refused or not.
/// </summary>
/// <param name="allowance">Null to leave every decision to the SDK's sampler.</param>
internal sealed class CallTelemetry(Meter meter, Readiness readiness, TraceAllowance? allowance)
{
    public const string DurationName = "annserver.call.duration";

    private const string SystemKey = "rpc.system.name";
    private const string MethodKey = "rpc.method";
    private const string StatusKey = "rpc.response.status_code";
    private const string ReasonKey = "annserver.refusal.reason";

    private static readonly string[] CodeNames =
        Array.ConvertAll(Enum.GetNames<StatusCode>(), JsonNamingPolicy.SnakeCaseUpper.ConvertName);

    private readonly Histogram<double> _duration =
        meter.CreateTimer(DurationName, "Time from a call's arrival to its end.", 0.0001m, 100);

    private readonly Counter<long> _refusals =
        meter.CreateCounter<long>("annserver.call.refusals", "{call}", "Calls turned away, for their key or for room.");

    public Task InvokeAsync(HttpContext http, RequestDelegate next) =>
        EndpointDescriptor.Of(http) is { Operation: not null } route ? ObserveAsync(http, route.Name, next) : next(http);

    /// <summary>Null unless the call was turned away for who sent it, or for want of room.</summary>
    private static string? RefusalOf(CallRecord call) => call switch
    {
        { Code: StatusCode.Unauthenticated } => "unauthenticated",
        { Code: StatusCode.PermissionDenied } => "permission",
        { Reason: ErrorReason.Starting } => "starting",
        { Reason: ErrorReason.Overloaded } => "queue",
        { Reason: ErrorReason.DiskFull } => "disk",
        { Code: StatusCode.ResourceExhausted } => "memory",
        _ => null,
    };

    /// <summary>The codes that the semantic conventions count as a server's errors. The rest are the caller's.</summary>
    private static bool IsServerError(StatusCode code) => code is StatusCode.Unknown or StatusCode.DeadlineExceeded
        or StatusCode.Unimplemented or StatusCode.Internal or StatusCode.Unavailable or StatusCode.DataLoss;

    private async Task ObserveAsync(HttpContext http, string name, RequestDelegate next)
    {
        var start = Stopwatch.GetTimestamp();
        using var span = Signals.Spans.HasListeners() ? StartSpan(http.Request.Headers, name, start) : null;
        var hasReturned = false;
        try
        {
            await next(http);
            hasReturned = true;
        }
        finally
        {
            if (http.Features.Get<CallRecord>() is { } call)
            {
                var code = hasReturned ? call.Code
                    : http.RequestAborted.IsCancellationRequested ? StatusCode.Cancelled
                    : StatusCode.Internal;
                Record(call, code, Stopwatch.GetElapsedTime(start), span);
            }
        }
    }

    private Activity? StartSpan(IHeaderDictionary headers, string name, long now)
    {
        var hasParent = ActivityContext.TryParse(headers.TraceParent, headers.TraceState, isRemote: true, out var parent);
        return hasParent || allowance is null || allowance.TryTake(now)
            ? Signals.Spans.StartActivity(name, ActivityKind.Server, parent)
            : null;
    }

    private void Record(CallRecord call, StatusCode code, TimeSpan duration, Activity? span)
    {
        // The name in a request is the caller's text. Only that of a collection which exists goes any further.
        var label = call.Collection is { } name ? readiness.LabelOf(name) : null;
        var tags = new TagList { { MethodKey, call.Method }, { SystemKey, call.IsGrpc ? "grpc" : "http" } };
        if (label is not null) tags.Add(Signals.CollectionKey, label);
        if (RefusalOf(call) is { } reason)
        {
            _refusals.Add(1, [.. tags, new(ReasonKey, reason)]);
            span?.SetTag(ReasonKey, reason);
        }
        tags.Add(StatusKey, CodeNames[(int)code]);
        if (IsServerError(code)) tags.Add(Signals.ErrorKey, CodeNames[(int)code]);
        _duration.Record(duration.TotalSeconds, tags);

        if (span is not { IsAllDataRequested: true }) return;
        foreach (var (key, value) in tags) span.SetTag(key, value);
        span.SetTag(Signals.CollectionKey, label is null ? null : call.Collection);
        if (IsServerError(code)) span.SetStatus(ActivityStatusCode.Error);
    }
}
