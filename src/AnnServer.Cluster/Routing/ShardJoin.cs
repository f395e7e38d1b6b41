using System.Runtime.CompilerServices;
using System.Threading.Channels;
using AnnServer.V1;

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
    public static async IAsyncEnumerable<FindPairsResponse> RunAsync(
        List<Share> first, List<Share>? other, FindPairsRequest request,
        [EnumeratorCancellation] CancellationToken cancellation)
    {
        var tasks = Plan(Singly(first), other is null ? null : Singly(other)).ToList();
        var messages = Channel.CreateBounded<(FindPairsResponse Message, double Gain)>(1);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        var working = RunAllAsync();
        try
        {
            var done = 0.0;
            await foreach (var (message, gain) in messages.Reader.ReadAllAsync(cancellation))
            {
                message.Progress = AlmostDone * Math.Min(1, (done += gain) / tasks.Count);
                if (other is null) PutLowerIdsFirst(message);
                yield return message;
            }
            yield return new() { Progress = 1 };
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
                    var join = new Join { Request = request, Other = borrowed.Target, OtherNode = borrowed.Node };
                    var progress = 0.0;
                    await foreach (var reply in own.ScanAsync(new() { Join = join }, stop.Token))
                    {
                        (var gain, progress) = (reply.Pairs.Progress - progress, reply.Pairs.Progress);
                        await messages.Writer.WriteAsync((reply.Pairs, gain), stop.Token);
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
    [
        .. shares.SelectMany(share => share.Target.Shards.Select(shard => share with
        {
            Target = new() { Collection = share.Target.Collection, Position = share.Target.Position, Shards = { shard } },
        })),
    ];

    // Within one collection either holder will do, so they take turns.
    private static IEnumerable<(Share Own, Share Other)> Plan(Share[] first, Share[]? other) => other is not null
        ? first.SelectMany(own => other.Select(borrowed => (own, borrowed)))
        : first.SelectMany((own, i) => first.Skip(i).Select((later, gap) => gap % 2 == 0 ? (own, later) : (later, own)));

    private static void PutLowerIdsFirst(FindPairsResponse message)
    {
        foreach (var pair in message.Pairs)
            if (Merge.CompareIds(pair.Id, pair.OtherId) > 0) (pair.Id, pair.OtherId) = (pair.OtherId, pair.Id);
    }
}
