using AnnServer.Hosting;
using AnnServer.Settings;
using AnnServer.V1;

namespace AnnServer.Admission;

/// <summary>
/// The server's room for calls. Each kind of work has a lane of its own, so a crowd of one kind takes only a share of the cores.
/// </summary>
internal sealed class AdmissionControl
{
    public const int QuickQueries = 16;

    // Writes mostly wait for the disk, and those that wait together share a commit.
    private const int WritesAtOnce = 256;

    // On a node, a read mostly waits for others. The work on its shards has lanes of its own.
    private const int RoutedReadsAtOnce = 256;

    private static readonly int Cores = Environment.ProcessorCount;

    private readonly CallLane _quick, _batches, _streams, _joins, _writes, _status;
    private readonly CallLane[] _lanes;

    public AdmissionControl(ServerSettings settings, Readiness readiness)
    {
        Memory = new MemoryBudget(
            settings.MemoryLimitBytes ?? ContainerLimit.Bytes(), () => Headroom.Of(readiness.Database?.ListCollections() ?? []));
        Memory.Shortage += Stalled.EndOverdue;
        _lanes =
        [
            _quick = Lane("small reads", settings.Cluster.IsEnabled ? RoutedReadsAtOnce : 4 * Cores),
            _batches = Lane("batches", 2 * Cores),
            _streams = Lane("streams", 2 * Cores),
            _joins = Lane("joins", Cores),
            _writes = Lane("writes", WritesAtOnce),
            _status = Lane("descriptions of the cluster", Cores),
        ];

        CallLane Lane(string subject, int width) => new(subject, width, settings.MaxQueuedCalls, TimeProvider.System);
    }

    /// <summary>The most pool threads that the lanes can keep busy.</summary>
    public static int BusyThreads => 11 * Cores;

    /// <summary>For writes that have their place, while they check and encode their points.</summary>
    public CallLane Encoding { get; } = new("encodings", 2 * Cores, depth: 0, TimeProvider.System);

    public MemoryBudget Memory { get; }

    public StalledCalls Stalled { get; } = new();

    public int Running => _lanes.Sum(lane => lane.Running);

    public int Queued => _lanes.Sum(lane => lane.Queued);

    public CallLane StreamLane(object? request) => request is FindPairsRequest ? _joins : _streams;

    public CallLane UnaryLane(object request) => request switch
    {
        SearchRequest { Queries.Count: <= QuickQueries } or FindNearRequest or GetRequest => _quick,
        GetCollectionRequest or ListCollectionsRequest or GetLimitsRequest => _quick,
        // It must answer while every other call is waiting for NATS.
        GetClusterRequest => _status,
        UpsertRequest or DeleteRequest or CreateCollectionRequest or DeleteCollectionRequest or UpdateIndexRequest => _writes,
        _ => _batches,
    };
}
