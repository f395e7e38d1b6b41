using System.Diagnostics.Metrics;
using AnnServer.Engine.Auditing;
using Microsoft.Extensions.Logging;

namespace AnnServer.Engine.Telemetry;

/// <summary>The instruments and the auditor that one database's collections share.</summary>
internal sealed class EngineTelemetry : IDisposable
{
    public EngineTelemetry(EngineOptions options, ILogger logger)
    {
        Auditor = new RecallAuditor(options.RecallAuditShare, options.RecallAuditIdleShare, logger);
        QueryDuration = Meter.CreateTimer("annserver.search.duration", "Time in the index for one query.", 0.00001m, 10);
        Work = new SearchWork(Meter);
        CommitDuration = Meter.CreateTimer("annserver.commit.duration", "Time to make a write durable and visible.", 0.0001m, 10);
        CommittedPoints = Meter.CreateCounter<long>("annserver.commit.points", "{point}", "Points or ids in committed writes.");
        MergeDuration = Meter.CreateTimer("annserver.merge.duration", "Time for one merge or compaction.", 0.01m, 1000);
        Meter.CreateObservableCounter(
            "annserver.search.audit.time", () => Auditor.TimeSpent.TotalSeconds, "s", "Time spent on measuring live recall.");
    }

    public Meter Meter { get; } = new(Signals.Name);

    public CollectionLabels Labels { get; } = new();

    public RecallAuditor Auditor { get; }

    public Histogram<double> QueryDuration { get; }

    public SearchWork Work { get; }

    public Histogram<double> CommitDuration { get; }

    public Counter<long> CommittedPoints { get; }

    public Histogram<double> MergeDuration { get; }

    public void Dispose()
    {
        Meter.Dispose();
        Auditor.Dispose();
    }
}
