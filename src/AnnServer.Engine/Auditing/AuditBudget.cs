using System.Diagnostics;

namespace AnnServer.Engine.Auditing;

/// <summary>
/// Spaces audits so that they take at most a share of one core. It charges elapsed time, which is never less than processor time,
/// so a busy machine audits less. Times are <see cref="Stopwatch"/> timestamps.
/// </summary>
internal sealed class AuditBudget(double share)
{
    /// <summary>
    /// A collection that has gone this long without an audit may borrow this far ahead, so a busy one cannot starve it.
    /// </summary>
    public static readonly long Patience = 10 * Stopwatch.Frequency;

    /// <summary>Covers waking the thread and putting it to sleep, which a tiny collection's audit would not pay for.</summary>
    private static readonly long LeastCharge = Stopwatch.Frequency / 2000;

    private long _paidUntil;

    public bool Allows(long now, long collectionsLastAudit) =>
        Volatile.Read(ref _paidUntil) - now <= (now - collectionsLastAudit < Patience ? 0 : Patience);

    /// <summary>One thread at a time.</summary>
    public void Charge(long start, long end) => Volatile.Write(
        ref _paidUntil, long.CreateSaturating(Math.Max(_paidUntil, start) + Math.Max(end - start, LeastCharge) / share));
}
