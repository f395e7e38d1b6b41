using AnnServer.Cluster.State;

namespace AnnServer.Cluster.Routing;

/// <summary>One node's part of a collection.</summary>
internal sealed record Share(string Node, IPeer Peer, Target Target, long PointCount)
{
    /// <param name="call">Gets this share as its target.</param>
    public IAsyncEnumerable<ScanReply> ScanAsync(ScanCall call, CancellationToken cancellation)
    {
        call.Target = Target;
        return Peer.ScanAsync(call, cancellation);
    }
}

/// <summary>
/// Keeps every shard of some collections readable, on one node each and at one position, for as long as a stream takes. If one
/// of those nodes fails, so does the stream.
/// </summary>
internal sealed class HeldShards : IAsyncDisposable
{
    private const int CollectionsAtOnce = 8;

    private readonly List<IAsyncEnumerator<ScanReply>> _holds = [];

    private HeldShards(Moment[] moments) =>
        (Collections, Shares) = (Array.ConvertAll(moments, moment => moment.Collection), new List<Share>[moments.Length]);

    public SharedCollection[] Collections { get; }

    /// <summary>For each of <see cref="Collections"/>.</summary>
    public List<Share>[] Shares { get; }

    /// <param name="names">Null for all.</param>
    /// <param name="check">Refuses a bad request before anything is held.</param>
    public static Task<HeldShards> TakeAsync(
        Router router, IEnumerable<string>? names, Func<Moment[], Task> check, CancellationToken cancellation) =>
        Router.InsistAsync(async () =>
        {
            var moments = await router.ResolveAllAsync(names, cancellation);
            await check(moments);
            var held = new HeldShards(moments);
            try
            {
                var window = new ParallelOptions { MaxDegreeOfParallelism = CollectionsAtOnce };
                await Parallel.ForAsync(0, moments.Length, window, async (i, _) => held.Shares[i] = await router.CoverAsync(
                    moments[i].Collection, moments[i].Collection.AllShards,
                    (node, some) => held.HoldAsync(router.Peers, node, moments[i].On(some), cancellation)));
                return held;
            }
            catch
            {
                await held.DisposeAsync();
                throw;
            }
        }, cancellation);

    public async ValueTask DisposeAsync()
    {
        foreach (var hold in _holds) await hold.DisposeAsync();
    }

    private async Task<Share> HoldAsync(Peers peers, string node, Target target, CancellationToken cancellation)
    {
        var peer = peers[node];
        var hold = peer.ScanAsync(new() { Target = target, Hold = new() }, cancellation).GetAsyncEnumerator(cancellation);
        lock (_holds) _holds.Add(hold);
        return await hold.MoveNextAsync()
            ? new(node, peer, target, hold.Current.PointCount)
            : throw ClusterErrors.Unavailable($"Node {node} did not hold its shards.");
    }
}
