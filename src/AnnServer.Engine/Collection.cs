using AnnServer.Engine.Merging;
using AnnServer.Engine.Model;
using AnnServer.Engine.Reading;
using AnnServer.Engine.Telemetry;
using AnnServer.Engine.Writing;
using Microsoft.Extensions.Logging;

namespace AnnServer.Engine;

/// <summary>
/// Safe from any thread. Every method validates its request. A write is all or nothing, and every read that starts after it
/// returns sees it. A read runs on the calling thread, and sees the collection at one instant.
/// </summary>
internal sealed class Collection : CollectionReader
{
    public Collection(CollectionState state, MergeScheduler scheduler, Limits limits, EngineTelemetry telemetry, ILogger logger)
        : base(state, limits, new CollectionTelemetry(telemetry, state.Entry.Name), fixedSnapshot: null, visible: null)
    {
        Maintenance = new Maintenance(state, scheduler, Telemetry);

        // A shard's writes have met the limits of the node that took them, and can no longer be refused.
        Writer = new PointWriter(state, Maintenance, state.Entry.Shard is null ? limits : Limits.Ceilings, Telemetry);
        Expiry = state.Entry.Shard is null ? new ExpirySweeper(state, Writer, scheduler.Clock, logger) : null;
    }

    public Maintenance Maintenance { get; }

    public PointWriter Writer { get; }

    /// <summary>Null for a shard, whose expired points are deleted through the cluster's log.</summary>
    public ExpirySweeper? Expiry { get; }

    /// <summary>Of two points with one id, the later wins.</summary>
    public Task UpsertAsync(IReadOnlyList<Point> points, CancellationToken cancellation) =>
        Writer.ApplyAsync(new Mutation.Upsert(points), mark: null, cancellation);

    /// <summary>Stores points that come from a backup or a snapshot, just as they were.</summary>
    public Task LoadAsync(IReadOnlyList<Point> points, CancellationToken cancellation) =>
        Writer.ApplyAsync(new Mutation.Upsert(points) { MayLackData = true }, mark: null, cancellation);

    /// <inheritdoc cref="CollectionSnapshot.Visible"/>
    public CollectionReader Showing(Filter? visible) =>
        visible is null ? this : new CollectionReader(State, Limits, Telemetry, fixedSnapshot: null, visible);

    /// <summary>The collection as it is now, for any number of reads. No write may be under way.</summary>
    public SnapshotReader Freeze() => new(this, State.AcquireBetweenWrites());

    /// <summary>Cancels the background work under way, and all later work.</summary>
    public void StopBackgroundWork()
    {
        Maintenance.Stop();
        Expiry?.Stop();
    }
}
