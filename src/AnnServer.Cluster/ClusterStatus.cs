using System.Diagnostics.Metrics;
using AnnServer.Cluster.Log;
using AnnServer.Cluster.Membership;
using AnnServer.Cluster.State;
using AnnServer.Engine.Telemetry;
using AnnServer.V1;
using Tag = System.Collections.Generic.KeyValuePair<string, object?>;

namespace AnnServer.Cluster;

/// <summary>
/// What one node knows of its cluster, for GetCluster and for the metrics. It asks nobody, so it answers in any outage.
/// </summary>
internal sealed class ClusterStatus(string cluster, string node, Leases leases, Follower follower, SharedCatalogue catalogue)
{
    private static readonly TimeSpan LeaseTime = TimeSpan.FromSeconds(5);

    public bool IsConnected => leases.SinceRenewal < LeaseTime;

    public GetClusterResponse Describe()
    {
        var roster = leases.Roster;
        return new()
        {
            Name = cluster,
            Node = node,
            IsConnected = IsConnected,
            LogStart = (ulong)follower.Start,
            LogEnd = (ulong)follower.End,
            Nodes =
            {
                roster.Members.Select(member => new V1.ClusterNode
                {
                    Name = member.Name,
                    Address = member.Lease.Contact.Address,
                    Lag = (ulong)member.Lease.Lag,
                    MemoryBytes = (ulong)member.Lease.MemoryBytes,
                    IsFull = member.Lease.IsFull,
                    IsLate = member.IsLate,
                }),
            },
            Placements =
            {
                catalogue.Resolve(names: null).Select(version => version.Collection).Select(collection => new Placement
                {
                    Collection = collection.Name,
                    Replicas = (uint)collection.Replicas,
                    Shards = { collection.AllShards.Select(shard => Describe(roster, collection, shard)) },
                }),
            },
        };
    }

    public void AddGauges(Meter meter, CollectionLabels labels)
    {
        Add("nodes", "{node}", "Live nodes.", () => leases.Roster.Members.Count);
        Add("connected", null, "0 while this node cannot renew its lease.", () => IsConnected ? 1 : 0);
        Add("lag", "{record}", "Records of the log that this node has yet to apply.", () =>
            leases.Roster.Find(node)?.Lease.Lag ?? 0);
        Add("log.records", "{record}", "Records that the log holds.", () => follower.End - Math.Max(0, follower.Start - 1));
        meter.CreateObservableGauge("annserver.cluster.replicas", CountReplicas, "{replica}", "Shards on this node.");
        meter.CreateObservableGauge(
            "annserver.cluster.short_shards", CountShortShards, "{shard}", "Shards that fewer nodes serve than should.");

        void Add(string name, string? unit, string description, Func<long> read) =>
            meter.CreateObservableGauge($"annserver.cluster.{name}", read, unit, description);

        IEnumerable<IGrouping<string, Placement>> ByLabel() =>
            Describe().Placements.GroupBy(one => labels.Assign(one.Collection));

        IEnumerable<Measurement<long>> CountReplicas() =>
            from placements in ByLabel()
            from state in new[] { ReplicaState.Loading, ReplicaState.Serving, ReplicaState.Leaving }
            select new Measurement<long>(
                placements.SelectMany(one => one.Shards).SelectMany(shard => shard.Replicas)
                    .Count(replica => replica.Node == node && replica.State == state),
                new Tag(Signals.CollectionKey, placements.Key),
                new Tag("annserver.replica.state", $"{state}".ToLowerInvariant()));

        IEnumerable<Measurement<long>> CountShortShards() => ByLabel().Select(placements => new Measurement<long>(
            placements.Sum(one => one.Shards.Count(
                shard => shard.Replicas.Count(replica => replica.State != ReplicaState.Loading) < one.Replicas)),
            new Tag(Signals.CollectionKey, placements.Key)));
    }

    private static Shard Describe(Roster roster, SharedCollection collection, int shard)
    {
        var reported = roster.ReportsOn(new(collection.Number, shard)).Select(held => new Replica
        {
            Node = held.Node.Name,
            State = held.Report.State,
            PointCount = (ulong)held.Report.PointCount,
            Lag = (ulong)held.Report.Lag,
        });
        var placed =
            roster.PlacementOf(collection, shard).Select(name => new Replica { Node = name, State = ReplicaState.Loading });
        var replicas = reported.UnionBy(placed, replica => replica.Node);
        return new() { Replicas = { replicas.OrderBy(replica => replica.Node, StringComparer.Ordinal) } };
    }
}
