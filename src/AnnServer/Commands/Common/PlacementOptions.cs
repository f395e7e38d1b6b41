using System.CommandLine;
using AnnServer.V1;

namespace AnnServer.Commands;

/// <summary>The options that say how a cluster spreads a collection. The server checks their ranges.</summary>
internal sealed class PlacementOptions
{
    private readonly Option<uint?> _shards;
    private readonly Option<uint?> _replicas;

    public PlacementOptions(Command command, string shardsByDefault, string replicasByDefault)
    {
        _shards = Flags.Number<uint>("--shards", "N", $"In a cluster, the parts of a new collection; {shardsByDefault}");
        _replicas = Flags.Number<uint>("--replicas", "N", $"In a cluster, the nodes that hold each part; {replicasByDefault}");
        command.AddAll(_shards, _replicas);
    }

    public (uint? Shards, uint? Replicas) Read(Invocation invocation) => (invocation.Get(_shards), invocation.Get(_replicas));

    public void Apply(Invocation invocation, CollectionSettings settings)
    {
        if (invocation.Get(_shards) is { } shards) settings.Shards = shards;
        if (invocation.Get(_replicas) is { } replicas) settings.Replicas = replicas;
    }
}
