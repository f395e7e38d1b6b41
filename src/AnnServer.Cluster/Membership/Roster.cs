using System.Collections.Concurrent;
using AnnServer.Cluster.State;
using AnnServer.V1;

namespace AnnServer.Cluster.Membership;

/// <param name="IsLate">It has missed renewals, though not yet enough to count as dead.</param>
internal sealed record Member(Lease Lease, bool IsLate)
{
    public string Name => Lease.Name;
}

/// <summary>
/// The live nodes, as one node saw them at one time. Nodes may disagree for a moment. That costs retries and never a wrong
/// answer, because a replica is judged by how far it has applied the log, and not by where it is.
/// </summary>
internal sealed class Roster
{
    private readonly Dictionary<string, Member> _byName;
    private readonly ILookup<ShardKey, (Member Node, ReplicaReport Report)> _reports;
    private readonly ConcurrentDictionary<long, string[][]> _placements;

    /// <param name="earlier">Its placements are kept if the nodes are the same.</param>
    public Roster(IEnumerable<Member> members, Roster? earlier = null)
    {
        Members = [.. members.OrderBy(member => member.Name, StringComparer.Ordinal)];
        _byName = Members.ToDictionary(member => member.Name);
        _reports = Members.SelectMany(member => member.Lease.Replicas.Select(report => (Node: member, Report: report)))
            .ToLookup(held => new ShardKey(held.Report.Collection, held.Report.Shard));
        // Dropped collections leave theirs behind, so the cache starts afresh when it has outgrown the shards.
        _placements = earlier is not null && HasSameNodes(earlier) && earlier._placements.Count <= _reports.Count
            ? earlier._placements
            : [];
    }

    /// <summary>In order of name.</summary>
    public IReadOnlyList<Member> Members { get; }

    public Member? Find(string name) => _byName.GetValueOrDefault(name);

    public bool HasSameNodes(Roster other) => _byName.Count == other._byName.Count && _byName.Keys.All(other._byName.ContainsKey);

    /// <summary>The nodes that should hold a shard.</summary>
    public string[] PlacementOf(SharedCollection collection, int shard) => _placements.GetOrAdd(
        collection.Number,
        static (number, given) => Rendezvous.Place(number, given.collection.Shards, given.collection.Replicas, given.Keys),
        (collection, _byName.Keys))[shard];

    /// <summary>The nodes that say they have a replica, in any state.</summary>
    public IEnumerable<(Member Node, ReplicaReport Report)> ReportsOn(ShardKey shard) => _reports[shard];

    /// <summary>The nodes that say they serve a shard, in order of name.</summary>
    public IEnumerable<Member> ServersOf(ShardKey shard) =>
        _reports[shard].Where(held => held.Report.State != ReplicaState.Loading).Select(held => held.Node);

    /// <summary>The nodes worth asking for a shard. The lower the rank, the likelier an answer; 0 is a healthy server.</summary>
    public IEnumerable<(Member Node, int Rank)> CandidatesFor(SharedCollection collection, int shard)
    {
        var reports = _reports[new(collection.Number, shard)];
        foreach (var (node, report) in reports)
            yield return (node, node.IsLate ? 3 : report.State == ReplicaState.Loading ? 2 : 0);
        // A new collection is in no lease yet.
        foreach (var node in PlacementOf(collection, shard).Select(name => _byName[name]))
            if (reports.All(held => held.Node != node)) yield return (node, node.IsLate ? 3 : 1);
    }
}
