using AnnServer.Engine.Sharding;
using AnnServer.Wire;

namespace AnnServer.Cluster.Routing;

/// <summary>How shards tell a writer what its write did.</summary>
internal static class WriteOutcomes
{
    /// <param name="outcome">Null if the replica does not remember one.</param>
    public static ShardReport ToReport(int shard, WriteOutcome? outcome)
    {
        var report = new ShardReport { Shard = shard };
        if (outcome is null) return report;
        report.Outcome = outcome.Refusal is { } refusal
            ? new() { Reason = refusal.Reason.ToWire(), Message = refusal.Message, Field = refusal.Field ?? "" }
            : new() { Counts = { outcome.Counts } };

        // A node of the first release looks for a delete's count here.
        if (outcome.Counts is [var only]) report.Removed = only;
        return report;
    }

    public static bool HasOutcome(ShardReport report) => report.Outcome is not null || report.HasRemoved;

    /// <summary>The count of each of the write's steps, over all its shards.</summary>
    /// <param name="reports">At least one with an outcome for each shard.</param>
    /// <exception cref="EngineException">A shard refused its part.</exception>
    public static long[] Sum(IEnumerable<ShardReport> reports, int stepCount)
    {
        var outcomes = reports.DistinctBy(report => report.Shard)
            .Select(report => report.Outcome ?? new() { Counts = { report.Removed } }).ToList();
        if (outcomes.Find(outcome => outcome.Reason is not "") is not { } refusal)
            return [.. Enumerable.Range(0, stepCount).Select(step => outcomes.Sum(outcome => outcome.Counts[step]))];

        var isPartial = outcomes.Exists(outcome => outcome.Counts.Any(count => count > 0));
        var warning = isPartial
            ? " Another write caused this after the request was checked, so other shards applied their parts."
            : "";
        throw new EngineException(ErrorConversion.ParseReason(refusal.Reason) ?? ErrorReason.Internal, refusal.Message + warning)
        {
            Field = refusal.Field,
        };
    }
}
