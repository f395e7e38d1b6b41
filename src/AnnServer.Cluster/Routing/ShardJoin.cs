using System.Runtime.CompilerServices;
using System.Threading.Channels;
using AnnServer.Engine.Api.Reads;
using AnnServer.Engine.Model;
using AnnServer.Wire;

namespace AnnServer.Cluster.Routing;

/// <summary>
/// A join as one join for each pair of shards. Each runs on a node that holds one of the two, and borrows the other. Nodes work
/// at the same time, and each on one pair of shards at a time.
/// </summary>
internal static class ShardJoin
{
    private const double AlmostDone = 0.999;

    /// <summary>Lazy, with at most a message for each node in hand.</summary>
    /// <param name="other">Null to pair the first collection with itself.</param>
    public static async IAsyncEnumerable<PairBatch> RunAsync(
        List<Share> first, List<Share>? other, PairsRequest request, [EnumeratorCancellation] CancellationToken cancellation)
    {
        var tasks = Plan(Singly(first), other is null ? null : Singly(other)).ToList();
        var messages = Channel.CreateBounded<(Pair[] Pairs, double Gain)>(1);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        var working = RunAllAsync();
        try
        {
            var done = 0.0;
            await foreach (var (pairs, gain) in messages.Reader.ReadAllAsync(cancellation))
            {
                done += gain;
                var progress = AlmostDone * Math.Min(1, done / tasks.Count);
                yield return new(other is null ? Array.ConvertAll(pairs, WithLowerIdFirst) : pairs, progress);
            }
            yield return new([], Progress: 1);
        }
        finally
        {
            await stop.CancelAsync();
            await working;
        }

        async Task RunAllAsync()
        {
            await Task.WhenAll(tasks.GroupBy(task => task.Own.Node).Select(share => Task.Run(() => RunOnAsync(share), default)));
            messages.Writer.TryComplete();
        }

        async Task RunOnAsync(IEnumerable<(Share Own, Share Other)> share)
        {
            try
            {
                foreach (var (own, borrowed) in share)
                {
                    var join = new Join { Request = request.ToWire(), Other = borrowed.Group.Target, OtherNode = borrowed.Node };
                    var progress = 0.0;
                    await foreach (var reply in own.Group.ScanAsync(new() { Join = join }, stop.Token))
                    {
                        var batch = reply.Pairs.ToModel();
                        await messages.Writer.WriteAsync(([.. batch.Pairs], batch.Progress - progress), stop.Token);
                        progress = batch.Progress;
                    }
                }
            }
            catch (Exception failure)
            {
                messages.Writer.TryComplete(failure);
            }
        }
    }

    private static Share[] Singly(List<Share> shares) =>
        [.. shares.SelectMany(share => share.Group.Target.Shards.Select(shard => Narrow(share, shard)))];

    private static Share Narrow(Share share, int shard)
    {
        var target = share.Group.Target.Clone();
        target.Shards.Clear();
        target.Shards.Add(shard);
        return share with { Group = share.Group with { Target = target } };
    }

    // Within one collection either holder will do, so they take turns.
    private static IEnumerable<(Share Own, Share Other)> Plan(Share[] first, Share[]? other) => other is not null
        ? first.SelectMany(own => other.Select(borrowed => (own, borrowed)))
        : first.SelectMany((own, i) => first.Skip(i).Select((later, gap) => gap % 2 == 0 ? (own, later) : (later, own)));

    private static Pair WithLowerIdFirst(Pair pair) =>
        HitOrder.CompareIds(pair.Id, pair.OtherId) > 0 ? new(pair.OtherId, pair.Id, pair.Distance) : pair;
}
