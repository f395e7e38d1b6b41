using System.Diagnostics;
using System.Diagnostics.Metrics;
using System.Text.Json;
using AnnServer.Engine.Telemetry;
using AnnServer.Hosting;
using AnnServer.Rpc;
using Grpc.AspNetCore.Server;
using Grpc.Core;

namespace AnnServer.Telemetry;

/// <summary>
/// The outermost step of the pipeline. It times and traces each RPC of the contract, over gRPC or as JSON, refused or not.
/// </summary>
/// <param name="allowance">Null to leave every decision to the SDK's sampler.</param>
internal sealed class CallTelemetry(Meter meter, Readiness readiness, TraceAllowance? allowance)
{
    public const string DurationName = "annserver.call.duration";

    private const string SystemKey = "rpc.system.name", MethodKey = "rpc.method", StatusKey = "rpc.response.status_code";
    private const string ReasonKey = "annserver.refusal.reason";

    private static readonly string[] CodeNames = NamesOf<StatusCode>(JsonNamingPolicy.SnakeCaseUpper);
    private static readonly string[] ReasonNames = NamesOf<Refusal>(JsonNamingPolicy.SnakeCaseLower);

    private readonly Histogram<double> _duration =
        meter.CreateTimer(DurationName, "Time from a call's arrival to its end.", 0.0001m, 100);

    private readonly Counter<long> _refusals =
        meter.CreateCounter<long>("annserver.call.refusals", "{call}", "Calls turned away, for their key or for room.");

    public Task InvokeAsync(HttpContext http, RequestDelegate next) =>
        http.GetEndpoint()?.Metadata.GetMetadata<GrpcMethodMetadata>()?.Method.FullName is { } path
        && RpcServices.Methods.ContainsKey(path)
            ? ObserveAsync(http, path, next)
            : next(http);

    private static string[] NamesOf<T>(JsonNamingPolicy spelling)
        where T : struct, Enum => Array.ConvertAll(Enum.GetNames<T>(), spelling.ConvertName);

    /// <summary>The codes that the semantic conventions count as a server's errors. The rest are the caller's.</summary>
    private static bool IsServerError(StatusCode code) => code is StatusCode.Unknown or StatusCode.DeadlineExceeded
        or StatusCode.Unimplemented or StatusCode.Internal or StatusCode.Unavailable or StatusCode.DataLoss;

    private async Task ObserveAsync(HttpContext http, string path, RequestDelegate next)
    {
        var start = Stopwatch.GetTimestamp();
        using var span = Signals.Spans.HasListeners() ? StartSpan(http.Request.Headers, path, start) : null;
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

    private Activity? StartSpan(IHeaderDictionary headers, string path, long now)
    {
        var hasParent = ActivityContext.TryParse(headers.TraceParent, headers.TraceState, isRemote: true, out var parent);
        return hasParent || allowance is null || allowance.TryTake(now)
            ? Signals.Spans.StartActivity(path[1..], ActivityKind.Server, parent)
            : null;
    }

    private void Record(CallRecord call, StatusCode code, TimeSpan duration, Activity? span)
    {
        // The name in a request is the caller's text. Only that of a collection which exists goes any further.
        var label = call.Collection is { } name ? readiness.LabelOf(name) : null;
        var tags = new TagList { { MethodKey, call.Method }, { SystemKey, call.IsGrpc ? "grpc" : "http" } };
        if (label is not null) tags.Add(Signals.CollectionKey, label);
        if (call.Refusal is { } reason)
        {
            _refusals.Add(1, [.. tags, new(ReasonKey, ReasonNames[(int)reason])]);
            span?.SetTag(ReasonKey, ReasonNames[(int)reason]);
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
