using AnnServer.Admission;
using AnnServer.Cluster.Messages;
using AnnServer.Cluster.Routing;

namespace AnnServer.Peering;

/// <summary>
/// Bounds the reads that run on this node's shards, whichever node sent them. They have lanes of their own: in the clients'
/// lanes, two full nodes would each wait for the other. Their senders have admitted them, so they wait and are not refused.
/// </summary>
internal sealed class AdmittedPeer(IPeer shards) : IPeer
{
    private readonly CallLane _quick = Lane(widthPerCore: 4), _batches = Lane(widthPerCore: 2);

    public async Task<ReadReply> ReadAsync(ReadCall call, CancellationToken cancellation)
    {
        // A survey only waits.
        if (call.Survey is not null) return await shards.ReadAsync(call, cancellation);
        var lane = call.Inspect is not null || call.Search?.Queries.Count > AdmissionControl.QuickQueries ? _batches : _quick;
        await lane.EnterAsync(isResuming: true, cancellation);
        try
        {
            return await shards.ReadAsync(call, cancellation);
        }
        finally
        {
            lane.Leave();
        }
    }

    /// <summary>A scan goes on only as its sender, in its own lane, takes the replies.</summary>
    public IAsyncEnumerable<ScanReply> ScanAsync(ScanCall call, CancellationToken cancellation) =>
        shards.ScanAsync(call, cancellation);

    private static CallLane Lane(int widthPerCore) =>
        new("reads of shards", widthPerCore * Environment.ProcessorCount, depth: 0, TimeProvider.System);
}
