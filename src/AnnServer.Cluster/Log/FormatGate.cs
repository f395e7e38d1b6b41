using AnnServer.Cluster.Membership;
using AnnServer.Cluster.State;

namespace AnnServer.Cluster.Log;

/// <summary>
/// Keeps the log in a format that every live node reads. A cluster stays in its old format until something new is first used,
/// and until then its nodes can go back to the old release.
/// </summary>
internal sealed class FormatGate(SharedCatalogue catalogue, Leases leases, Proposer proposer)
{
    /// <summary>Whether writers need not look at what they write.</summary>
    public bool IsOpen => catalogue.Format == SharedCatalogue.LatestFormat;

    /// <summary>Comes before any record that the first release could not apply.</summary>
    /// <exception cref="EngineException">UPGRADE_PENDING, while a live node runs that release.</exception>
    public async Task OpenAsync(CancellationToken cancellation)
    {
        if (IsOpen) return;
        if (leases.Roster.Members.FirstOrDefault(member => member.Lease.Format < SharedCatalogue.LatestFormat) is { } old)
            throw FirstRelease.Refusal(old.Name);
        await proposer.CommitAsync(new() { Upgrade = new() { Format = SharedCatalogue.LatestFormat } }, cancellation);
    }
}
