using AnnServer.Cluster.State;
using AnnServer.Engine.Api;

namespace AnnServer.Cluster.Routing;

/// <summary>One node's part of a collection.</summary>
internal sealed record Share(string Node, ShardGroup Group, long PointCount);

/// <summary>
/// Keeps every shard of some collections readable, on one node each and at one position, for as long as a stream takes. If one
/// of those nodes fails, so does the stream.
/// </summary>
internal sealed class HeldShards : IAsyncDisposable
{
    private const int CollectionsAtOnce = 8;

    private readonly List<IAsyncEnumerator<ScanReply>> _holds = [];

    private HeldShards(CollectionVersion[] versions)
    {
        Collections = Array.ConvertAll(versions, version => version.Collection);
        Shares = new List<Share>[versions.Length];
    }

    /// <summary>Each once, however many of its names were given.</summary>
    public SharedCollection[] Collections { get; }

    /// <summary>For each of <see cref="Collections"/>.</summary>
    public List<Share>[] Shares { get; }

    /// <param name="names">Null for all.</param>
    /// <param name="check">Refuses a bad request before anything is held.</param>
    public static Task<HeldShards> TakeAsync(
        Router router, IReadOnlyList<CollectionRef>? names, Func<CollectionVersion[], Task> check,
        CancellationToken cancellation) =>
        router.RetryAsync(async () =>
        {
            var versions = await router.ResolveAllAsync(names, cancellation);
            await check(versions);
            versions = [.. versions.DistinctBy(version => version.Collection.Number)];
            var held = new HeldShards(versions);
            try
            {
                var window = new ParallelOptions { MaxDegreeOfParallelism = CollectionsAtOnce };
                await Parallel.ForAsync(0, versions.Length, window, async (i, _) => held.Shares[i] = await router.CoverAsync(
                    versions[i].Collection, versions[i].Collection.AllShards,
                    (node, some) => held.HoldAsync(router.Peers, node, versions[i].On(some), cancellation)));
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
            ? new(node, new(peer, target), hold.Current.PointCount)
            : throw ClusterErrors.Unavailable($"Node {node} did not hold its shards.");
    }
}
