using AnnServer.Hosting;
using AnnServer.Settings;

namespace AnnServer.Admission;

/// <summary>A kind of work. Each has a lane of its own, so a crowd of one kind takes only a share of the cores.</summary>
internal enum Lane
{
    SmallReads,
    Batches,
    Streams,
    Joins,
    Writes,

    /// <summary>For GetCluster, which must answer while every other call is waiting for NATS.</summary>
    Status,
}

/// <summary>The server's room for calls: its lanes and its memory.</summary>
internal sealed class AdmissionControl
{
    // Writes mostly wait for the disk, and those that wait together share a commit.
    private const int WritesAtOnce = 256;

    // On a node, a read mostly waits for others. The work on its shards has lanes of its own.
    private const int RoutedReadsAtOnce = 256;

    private static readonly int Cores = Environment.ProcessorCount;

    private readonly CallLane[] _lanes;

    public AdmissionControl(ServerSettings settings, Readiness readiness)
    {
        Memory = new MemoryBudget(
            settings.MemoryLimitBytes ?? ContainerLimit.Bytes(), () => Headroom.Of(readiness.Database?.ListCollections() ?? []));
        Memory.Shortage += Stalled.EndOverdue;
        _lanes = Array.ConvertAll(Enum.GetValues<Lane>(), lane =>
        {
            var width = lane == Lane.SmallReads && settings.Cluster.IsEnabled ? RoutedReadsAtOnce : WidthOf(lane);
            return new CallLane(SubjectOf(lane), width, settings.MaxQueuedCalls, TimeProvider.System);
        });
    }

    /// <summary>The most pool threads that the lanes can keep busy.</summary>
    public static int BusyThreads =>
        WidthOf(Lane.SmallReads) + WidthOf(Lane.Batches) + WidthOf(Lane.Streams) + WidthOf(Lane.Joins) + EncodingsAtOnce;

    /// <summary>For writes that have their place, while they check and encode their points.</summary>
    public CallLane Encoding { get; } = new("encodings", EncodingsAtOnce, depth: 0, TimeProvider.System);

    public MemoryBudget Memory { get; }

    public StalledCalls Stalled { get; } = new();

    public int Running => _lanes.Sum(lane => lane.Running);

    public int Queued => _lanes.Sum(lane => lane.Queued);

    private static int EncodingsAtOnce => 2 * Cores;

    public CallLane this[Lane lane] => _lanes[(int)lane];

    /// <summary>How many calls of a kind may run at once.</summary>
    public static int WidthOf(Lane lane) => lane switch
    {
        Lane.SmallReads => 4 * Cores,
        Lane.Batches or Lane.Streams => 2 * Cores,
        Lane.Writes => WritesAtOnce,
        _ => Cores,
    };

    private static string SubjectOf(Lane lane) => lane switch
    {
        Lane.SmallReads => "small reads",
        Lane.Status => "descriptions of the cluster",
        _ => lane.ToString().ToLowerInvariant(),
    };
}
