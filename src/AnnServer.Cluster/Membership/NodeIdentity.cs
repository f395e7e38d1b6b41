using System.Text.Json;
using System.Text.RegularExpressions;
using AnnServer.Storage.Files;

namespace AnnServer.Cluster.Membership;

/// <summary>A file that marks a data directory as one node's, in one cluster.</summary>
internal sealed partial record NodeIdentity(string ClusterId, string Name)
{
    private const string FileName = "node.json";

    private static readonly JsonSerializerOptions Json = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        RespectRequiredConstructorParameters = true,
        RespectNullableAnnotations = true,
    };

    /// <summary>What can be a key in a bucket, and a part of a stream's name.</summary>
    [GeneratedRegex(@"\A[A-Za-z0-9_-]{1,63}\z")]
    public static partial Regex ValidName { get; }

    /// <exception cref="ClusterFaultException"/>
    public static void RefuseForLoneServer(string directory)
    {
        if (!File.Exists(Path.Combine(directory, FileName))) return;
        throw new ClusterFaultException(
            $"'{directory}' belongs to a node of a cluster, and holds only some of its data. Give --nats, or another --data.");
    }

    /// <summary>The caller has the directory locked. Null for one that no node has used.</summary>
    /// <param name="hasCollections">Its store is not empty.</param>
    public static NodeIdentity? Read(string directory, bool hasCollections)
    {
        var path = Path.Combine(directory, FileName);
        if (!File.Exists(path))
        {
            return !hasCollections ? null : throw new ClusterFaultException(
                $"'{directory}' holds the collections of a server that ran alone. Give the node an empty --data, and move them " +
                "with `annserver backup` and `annserver restore`.");
        }

        try
        {
            return JsonSerializer.Deserialize<NodeIdentity>(File.ReadAllBytes(path), Json) is { } read
                && ValidName.IsMatch(read.Name)
                ? read
                : throw new JsonException();
        }
        catch (JsonException failure)
        {
            throw new ClusterFaultException(
                $"'{path}' is damaged. Start with an empty --data, and the node catches up.", failure);
        }
    }

    /// <summary>Stores the identity that the node goes on with.</summary>
    /// <param name="name">Null to keep the earlier one, or to make one up.</param>
    public static NodeIdentity Settle(string directory, NodeIdentity? earlier, string clusterId, string? name)
    {
        if (earlier is not null && earlier.ClusterId != clusterId)
        {
            throw new ClusterFaultException(
                $"'{directory}' belongs to another cluster, or JetStream has lost this one. Check --nats and --cluster-name. " +
                "`annserver salvage` copies its shards; to join without them, start with an empty --data.");
        }

        var identity = new NodeIdentity(clusterId, name ?? earlier?.Name ?? NewName());
        if (identity == earlier) return identity;
        var disk = new Disk();
        var path = Path.Combine(directory, FileName);
        disk.WriteFile(path + ".new", JsonSerializer.SerializeToUtf8Bytes(identity, Json));
        disk.Rename(path + ".new", path);
        disk.SyncDirectory(directory);
        return identity;
    }

    private static string NewName() =>
        string.Concat(Environment.MachineName.Where(letter => char.IsAsciiLetterOrDigit(letter) || letter == '-').Take(50))
        + $"-{RandomId.Next() >> 40:x6}";
}
