using System.Collections.Concurrent;
using AnnServer.Cluster.Membership;
using AnnServer.Wire;

namespace AnnServer.Cluster.Routing;

/// <summary>A connection to each other live node. When a node dies or restarts, the calls to it end.</summary>
internal sealed class Peers(string self, IReadOnlyList<ReadCodec> codecs) : IDisposable
{
    private readonly ConcurrentDictionary<string, RemotePeer> _remote = [];

    public string Self => self;

    /// <summary>This node's own shards.</summary>
    public IPeer? Local { get; set; }

    /// <exception cref="EngineException">UNAVAILABLE.</exception>
    public IPeer this[string node] => (node == self ? Local : _remote.GetValueOrDefault(node))
        ?? throw ClusterErrors.Unavailable($"Node {node} has no lease.");

    /// <summary>How busy we are keeping a node.</summary>
    public int CallsTo(string node) => _remote.GetValueOrDefault(node)?.Calls ?? 0;

    /// <summary>One caller at a time.</summary>
    public void Follow(Roster roster)
    {
        foreach (var (name, peer) in _remote)
        {
            if (peer.Contact.Equals(roster.Find(name)?.Lease.Contact)) continue;
            _remote.TryRemove(name, out _);
            peer.Dispose();
        }
        foreach (var member in roster.Members.Where(member => member.Name != self && !_remote.ContainsKey(member.Name)))
            _remote[member.Name] = new(member.Lease, codecs);
    }

    public void Dispose() => Follow(new([]));
}
