using AnnServer.Engine.Merging;
using AnnServer.Engine.Model;
using AnnServer.Engine.Reading;
using AnnServer.Engine.Telemetry;
using AnnServer.Engine.Writing;

namespace AnnServer.Engine;

/// <summary>
/// Safe from any thread. Every method validates its request. A write is all or nothing, and every read that starts after it
/// returns sees it. A read runs on the calling thread, and sees the collection at one instant.
/// </summary>
internal sealed class Collection : CollectionReader
{
    private readonly Limits _limits;

    public Collection(CollectionState state, MergeScheduler scheduler, Limits limits, EngineTelemetry telemetry)
        : base(state, limits, new CollectionTelemetry(telemetry, state.Entry.Name), fixedSnapshot: null)
    {
        _limits = limits;
        Maintenance = new Maintenance(state, scheduler, Telemetry);
        // A shard's writes have met the limits of the node that took them, and can no longer be refused.
        Writer = new PointWriter(state, Maintenance, state.Entry.Shard is null ? limits : Limits.Ceilings, Telemetry);
    }

    public Maintenance Maintenance { get; }

    /// <summary>For a shard, whose writes also move its mark.</summary>
    public PointWriter Writer { get; }

    /// <summary>Of two points with one id, the later wins.</summary>
    public Task UpsertAsync(IReadOnlyList<Point> points, CancellationToken cancellation) =>
        Writer.ApplyAsync(new Mutation.Upsert(points), mark: null, cancellation);

    /// <summary>Returns how many points this call removed.</summary>
    public Task<long> DeleteAsync(IReadOnlyList<string> ids, CancellationToken cancellation) =>
        Writer.ApplyAsync(new Mutation.DeleteIds(ids), mark: null, cancellation);

    /// <summary>Returns how many points this call removed.</summary>
    public Task<long> DeleteAsync(Filter filter, CancellationToken cancellation) =>
        Writer.ApplyAsync(new Mutation.DeleteMatches(filter), mark: null, cancellation);

    /// <summary>The collection as it is now, for any number of reads. No write may be under way.</summary>
    public SnapshotReader Freeze() => new(State, _limits, Telemetry, State.AcquireBetweenWrites());
}
