using System.IO.Hashing;
using System.Text;
using AnnServer.Engine.Api;
using AnnServer.Engine.Persistence;
using Google.Protobuf;

namespace AnnServer.Cluster.State;

internal readonly record struct ShardKey(long Collection, int Index);

/// <summary>A collection as the whole cluster knows it.</summary>
/// <param name="Number">The position of the record that created it.</param>
/// <param name="Restorer">The restore that is still filling it, or 0 once it has its name.</param>
internal sealed record SharedCollection(long Number, CatalogueEntry Entry, int Shards, int Replicas, ulong Restorer)
    : IShardLayout
{
    public string Name => Entry.Name;

    public IEnumerable<int> AllShards => Enumerable.Range(0, Shards);

    public static SharedCollection From(long number, Create definition) =>
        new(number, Decode(definition.Entry), definition.Shards, definition.Replicas, definition.Restorer);

    public static CatalogueEntry Decode(ByteString entry)
    {
        try
        {
            return CatalogueEntry.Decode(space: 0, entry.ToByteArray());
        }
        catch (EngineException failure)
        {
            throw new ClusterFaultException(failure.Message, failure);
        }
    }

    public Create ToDefinition() =>
        new() { Entry = ByteString.CopyFrom(Entry.Encode()), Shards = Shards, Replicas = Replicas, Restorer = Restorer };

    /// <summary>Part of the stored format.</summary>
    public int ShardOf(ReadOnlySpan<byte> id) => (int)(XxHash3.HashToUInt64(id) % (ulong)Shards);

    public int ShardOf(string id) => ShardOf(Encoding.UTF8.GetBytes(id));
}
