using AnnServer.Cluster.Nats;
using Microsoft.Extensions.Logging;

namespace AnnServer.Cluster.Membership;

/// <summary>
/// Renews this node's lease and reads the others'. Time is counted in our own successful renewals, so while NATS is down for
/// everybody, nobody's lease runs out and no shard moves.
/// </summary>
internal sealed class Leases(Bucket<Lease> bucket, TimeProvider clock, ILogger logger)
{
    private const int MissesToBeLate = 3;
    private const int MissesToBeDead = 5;

    /// <summary>Only clears away the leases of nodes that are long gone.</summary>
    private static readonly TimeSpan Lifetime = TimeSpan.FromMinutes(1);

    private readonly Dictionary<string, Sighting> _sightings = [];
    private volatile Roster _roster = new([]);
    private long _renewals;
    private long _renewedAt;

    public Roster Roster => _roster;

    public TimeSpan SinceRenewal => clock.GetElapsedTime(Volatile.Read(ref _renewedAt));

    public static async Task<Leases> OpenAsync(
        NatsLink link, TimeProvider clock, ILogger logger, CancellationToken cancellation) =>
        new(await Bucket<Lease>.OpenAsync(link, "leases", Lifetime, Lease.Parser, cancellation), clock, logger);

    /// <summary>One caller at a time.</summary>
    public async Task RenewAsync(Lease own, CancellationToken cancellation)
    {
        var found = await NatsLink.TryAsync(bucket.ReadAllAsync, cancellation);
        if (_renewals > 0 && found.Any(one => one.Value.Name == own.Name && IsOlderRival(one.Value, own)))
            throw new ClusterFaultException($"Another running node is named {own.Name}. Give each its own --node-name.");
        found.Add((own, await NatsLink.TryAsync(attempt => bucket.PutAsync(own.Name, own, attempt), cancellation)));
        _renewals++;
        Volatile.Write(ref _renewedAt, clock.GetTimestamp());

        foreach (var (lease, revision) in found)
        {
            if (_sightings.GetValueOrDefault(lease.Name)?.Revision != revision)
                _sightings[lease.Name] = new(lease, revision, _renewals);
        }
        // A dead node is remembered for as long as its lease is stored, or that would pass for a new one.
        var stored = found.Select(one => one.Value.Name).ToHashSet();
        foreach (var (name, sighting) in _sightings)
            if (MissesOf(sighting) >= MissesToBeDead && !stored.Contains(name)) _sightings.Remove(name);

        var earlier = _roster;
        _roster = new(
            _sightings.Values.Where(sighting => MissesOf(sighting) < MissesToBeDead)
                .Select(sighting => new Member(sighting.Lease, MissesOf(sighting) >= MissesToBeLate)),
            earlier);
        if (_roster.HasSameNodes(earlier)) return;
        var names = string.Join(", ", _roster.Members.Select(member => member.Name));
        logger.NodesChanged(names);
    }

    // Of two processes with one name, each sees the other's renewals, and the younger gives way.
    private static bool IsOlderRival(Lease other, Lease own) =>
        (other.StartedUnixMs, other.Run).CompareTo((own.StartedUnixMs, own.Run)) < 0;

    private long MissesOf(Sighting sighting) => _renewals - sighting.At;

    /// <param name="At">Our renewal during which this revision was first seen.</param>
    private sealed record Sighting(Lease Lease, ulong Revision, long At);
}
