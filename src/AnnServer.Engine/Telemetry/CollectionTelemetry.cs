using System.Diagnostics;
using AnnServer.Engine.Auditing;
using AnnServer.Lsh.Search;
using Tag = System.Collections.Generic.KeyValuePair<string, object?>;

namespace AnnServer.Engine.Telemetry;

/// <summary>Records what one collection does. Safe from any thread.</summary>
internal sealed class CollectionTelemetry(EngineTelemetry shared, string name)
{
    private const string MergeKindKey = "annserver.merge.kind";

    private SearchWork.Totals? _latestWork;

    public string Name => name;

    /// <summary>What metrics call this collection.</summary>
    public string Label { get; } = shared.Labels.Assign(name);

    public CollectionAudits Audits { get; } = new();

    private Tag Collection => new(Signals.CollectionKey, Label);

    /// <inheritdoc cref="RecallAuditor.TryTakeTurn"/>
    public AuditTurn? TryTakeAuditTurn(in RequestKind kind, int queryCount) =>
        shared.Auditor.TryTakeTurn(Audits, kind, queryCount);

    /// <param name="work">Of all the queries together.</param>
    public void RecordQueries(string operation, List<TimeSpan> durations, in SearchStats work)
    {
        if (_latestWork is not { } totals || totals.Operation != operation)
            _latestWork = totals = shared.Work.Of(Label, operation);
        foreach (var duration in durations) shared.QueryDuration.Record(duration.TotalSeconds, totals.Tags);
        totals.Add(work);
    }

    public async Task ObserveCommitAsync(string operation, int pointCount, Func<Task> commit)
    {
        using var span = Signals.StartChildSpan("commit")?.SetTag(Signals.CollectionKey, name)
            .SetTag(Signals.OperationKey, operation).SetTag(Signals.BatchSizeKey, pointCount);
        var start = Stopwatch.GetTimestamp();
        var tags = new TagList { Collection, { Signals.OperationKey, operation } };
        try
        {
            await commit();
            shared.CommittedPoints.Add(pointCount, tags);
        }
        catch (Exception failure)
        {
            tags.Add(Signals.ErrorKey, Signals.TypeOf(failure));
            span?.SetStatus(ActivityStatusCode.Error).SetTag(Signals.ErrorKey, Signals.TypeOf(failure));
            throw;
        }
        finally
        {
            shared.CommitDuration.Record(Stopwatch.GetElapsedTime(start).TotalSeconds, tags);
        }
    }

    /// <param name="merge">Returns false if there was nothing to do, which is not recorded. Nor is a cancelled merge.</param>
    public bool ObserveMerge(string kind, Func<bool> merge, CancellationToken cancellation)
    {
        var start = Stopwatch.GetTimestamp();
        var tags = new TagList { Collection, { MergeKindKey, kind } };
        try
        {
            if (!merge()) return false;
        }
        catch (Exception failure) when (!cancellation.IsCancellationRequested)
        {
            tags.Add(Signals.ErrorKey, Signals.TypeOf(failure));
            shared.MergeDuration.Record(Stopwatch.GetElapsedTime(start).TotalSeconds, tags);
            throw;
        }
        shared.MergeDuration.Record(Stopwatch.GetElapsedTime(start).TotalSeconds, tags);
        return true;
    }
}
