using AnnServer.Cluster.Replicas;
using AnnServer.Engine.Model;
using AnnServer.Engine.Reading;
using AnnServer.Wire;

namespace AnnServer.Cluster.Routing;

/// <summary>The shards of a target on this node, each as it was at the target's position.</summary>
internal sealed class OpenShards(Filter? visible) : IDisposable
{
    private readonly List<(Replica Replica, SnapshotReader Reader)> _opened = [];
    private readonly List<IDisposable> _holds = [];

    /// <summary>They show only what the target's caller may see.</summary>
    public IEnumerable<SnapshotReader> Readers => _opened.Select(opened => opened.Reader.Showing(visible));

    /// <summary>The catalogue must have reached the position.</summary>
    /// <exception cref="EngineException">UNAVAILABLE, unless all can be read.</exception>
    public static async Task<OpenShards> OpenAsync(ReplicaSet replicas, Target target, CancellationToken cancellation)
    {
        var shards = new OpenShards(target.Visible?.ToModel());
        try
        {
            foreach (var index in target.Shards)
            {
                var replica = replicas.Find(new(target.Collection, index))
                    ?? throw ClusterErrors.Unavailable($"Shard {index} is not here.");
                shards._opened.Add((replica, await replica.OpenAsync(target.Position, cancellation)
                    ?? throw ClusterErrors.Unavailable($"Shard {index} is at record {replica.Applied}, not {target.Position}.")));
            }
            return shards;
        }
        catch
        {
            shards.Dispose();
            throw;
        }
    }

    /// <summary>Until this is disposed, other calls can open the same shards at the same position.</summary>
    public void Hold(long position) =>
        _holds.AddRange(_opened.Select(opened => opened.Replica.Timeline.Hold(position, opened.Reader)));

    public void Dispose()
    {
        foreach (var hold in _holds) hold.Dispose();
        foreach (var (_, reader) in _opened) reader.Dispose();
    }
}
