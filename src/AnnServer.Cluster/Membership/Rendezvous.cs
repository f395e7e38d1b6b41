using System.IO.Hashing;
using System.Text;

namespace AnnServer.Cluster.Membership;

/// <summary>
/// Rendezvous hashing: each node has a score for each shard, and the highest win. With a handful of shards that alone is badly
/// uneven, so shards then move from the fullest node to the emptiest, until those differ by at most one.
/// </summary>
internal static class Rendezvous
{
    /// <summary>Each shard's nodes. It depends only on the arguments, and not on the order of the nodes.</summary>
    public static string[][] Place(long collection, int shards, int replicas, IEnumerable<string> nodes)
    {
        Node[] all =
            [.. nodes.Order(StringComparer.Ordinal).Select(name => new Node(name, Scores(collection, shards, name), []))];
        for (var shard = 0; shard < shards; shard++)
            foreach (var node in all.OrderByDescending(node => node.Scores[shard]).Take(replicas)) node.Held.Add(shard);

        while (all.MaxBy(Load) is { } fullest && all.MinBy(Load) is { } emptiest && Load(fullest) > Load(emptiest) + 1)
        {
            var moved = fullest.Held.Except(emptiest.Held).MaxBy(shard => (Int128)emptiest.Scores[shard] - fullest.Scores[shard]);
            fullest.Held.Remove(moved);
            emptiest.Held.Add(moved);
        }
        return [.. Enumerable.Range(0, shards).Select(HoldersOf)];

        string[] HoldersOf(int shard) => [.. all.Where(node => node.Held.Contains(shard)).Select(node => node.Name)];
    }

    private static int Load(Node node) => node.Held.Count;

    private static ulong[] Scores(long collection, int shards, string node) =>
        [.. Enumerable.Range(0, shards).Select(shard => Encoding.UTF8.GetBytes($"{collection}/{shard}/{node}")).Select(Hash)];

    private static ulong Hash(byte[] key) => XxHash3.HashToUInt64(key);

    private sealed record Node(string Name, ulong[] Scores, HashSet<int> Held);
}
