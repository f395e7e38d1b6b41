using System.Diagnostics;
using AnnServer.Engine.Model;

namespace AnnServer.Wire;

internal static class PairMessages
{
    /// <summary>A join sends a message at least this often, with pairs or without.</summary>
    private static readonly TimeSpan ProgressInterval = TimeSpan.FromMilliseconds(250);

    /// <summary>Lazy: the join goes on only as its messages are taken, so a slow client slows it down.</summary>
    public static async IAsyncEnumerable<V1.FindPairsResponse> ToWire(this IAsyncEnumerable<PairBatch> batches)
    {
        var packer = new MessagePacker<V1.Pair>();
        var sinceMessage = Stopwatch.StartNew();
        await foreach (var (pairs, progress) in batches)
        {
            foreach (var pair in pairs)
            {
                if (packer.Add(pair.ToWire()) is not { } full) continue;
                yield return new() { Pairs = { full }, Progress = progress };
                sinceMessage.Restart();
            }
            if (progress < 1 && sinceMessage.Elapsed < ProgressInterval) continue;
            yield return new() { Pairs = { packer.Take() }, Progress = progress };
            sinceMessage.Restart();
        }
    }

    public static PairBatch ToModel(this V1.FindPairsResponse message) =>
        new([.. message.Pairs.Select(pair => new Pair(pair.Id, pair.OtherId, pair.Distance))], message.Progress);

    private static V1.Pair ToWire(this Pair pair) => new() { Id = pair.Id, OtherId = pair.OtherId, Distance = pair.Distance };
}
