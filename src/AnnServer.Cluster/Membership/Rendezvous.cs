using System.IO.Hashing;
using System.Text;

namespace AnnServer.Cluster.Membership;

/// <summary>
/// Rendezvous hashing with bounded loads. Each pair of a shard and a node has a score, and pairs are taken from the highest
/// down. With a handful of shards that alone is badly uneven, so a node that has its share of the collection is passed over.
/// </summary>
internal static class Rendezvous
{
    /// <summary>Each shard's nodes. It depends only on the arguments, and not on the order of the nodes.</summary>
    public static string[][] Place(long collection, int shards, int replicas, IReadOnlyCollection<string> nodes)
    {
        replicas = Math.Min(replicas, nodes.Count);
        var holders = Enumerable.Range(0, shards).Select(_ => new List<string>(replicas)).ToArray();
        var loads = nodes.ToDictionary(node => node, _ => 0);
        var pairs = nodes.SelectMany(node => Scores(collection, shards, node).Select((score, shard) => (score, shard, node)))
            .OrderByDescending(pair => pair.score).ToArray();

        // Every node gets the even share before any gets more. A shard whose last free nodes hold it already needs later rounds.
        for (var (cap, missing) = (shards * replicas / Math.Max(1, nodes.Count), shards * replicas); missing > 0; cap++)
        {
            foreach (var (_, shard, node) in pairs)
            {
                if (holders[shard].Count == replicas || loads[node] >= cap || holders[shard].Contains(node)) continue;
                holders[shard].Add(node);
                loads[node]++;
                missing--;
            }
        }
        return Array.ConvertAll(holders, list => list.ToArray());
    }

    private static IEnumerable<ulong> Scores(long collection, int shards, string node) => Enumerable.Range(0, shards)
        .Select(shard => XxHash3.HashToUInt64(Encoding.UTF8.GetBytes($"{collection}/{shard}/{node}")));
}
