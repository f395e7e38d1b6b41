using System.Diagnostics;
using AnnServer.Lsh.Search;

namespace AnnServer.Engine.Telemetry;

/// <summary>
/// Watches the queries of one request, on one thread. Metrics count each query. A traced request gets one span, and under it one
/// for each phase, however many queries it has.
/// </summary>
internal sealed class SearchWatch : IDisposable
{
    private static readonly (SearchPhase Phase, string Name)[] Phases =
        [(SearchPhase.Hash, "hash"), (SearchPhase.Probe, "probe"), (SearchPhase.Rerank, "rerank")];

    // A query drives the instruments out of the cache, so they are given all the queries at the end.
    private readonly List<TimeSpan> _durations = new(1);
    private readonly CollectionTelemetry _telemetry;
    private readonly string _operation;
    private readonly Activity? _span;
    private readonly PhaseClock? _clock;
    private SearchStats _total = SearchStats.None;
    private long _queryStart;

    public SearchWatch(CollectionTelemetry telemetry, string operation, int? k, double requestedRecall)
    {
        _telemetry = telemetry;
        _operation = operation;
        _span = Signals.StartChildSpan("search");
        if (_span is null) return;
        _clock = new PhaseClock();
        _span.SetTag("annserver.search.k", k).SetTag("annserver.search.recall.requested", requestedRecall);
    }

    /// <summary>Starts a query, and returns the scope to run it in.</summary>
    public QueryScope Start(in QueryScope scope)
    {
        _queryStart = Stopwatch.GetTimestamp();
        return scope with { Clock = _clock };
    }

    public void End(in SearchStats stats)
    {
        _durations.Add(Stopwatch.GetElapsedTime(_queryStart));
        _total += stats;
    }

    public void Dispose()
    {
        if (_durations.Count > 0) _telemetry.RecordQueries(_operation, _durations, _total);
        if (_span is null) return;
        // The phases alternate many times in a query. Each span lasts as long as its phase did in all, and they lie end to end.
        var start = _span.StartTimeUtc;
        foreach (var (phase, name) in Phases)
        {
            if (_clock![phase] == TimeSpan.Zero) continue;
            using var child = Signals.Spans.StartActivity(name, ActivityKind.Internal, parentContext: default, startTime: start);
            start += _clock[phase];
            child?.SetEndTime(start);
        }
        _span.SetTag(Signals.CollectionKey, _telemetry.Name).SetTag(Signals.OperationKey, _operation)
            .SetTag("annserver.search.queries", _durations.Count).SetTag("annserver.search.buckets", _total.BucketsProbed)
            .SetTag("annserver.search.entries", _total.EntriesScanned)
            .SetTag("annserver.search.reranks", _total.CandidatesReranked).Dispose();
    }
}
