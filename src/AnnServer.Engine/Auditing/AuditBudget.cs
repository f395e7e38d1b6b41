using System.Diagnostics;

namespace AnnServer.Engine.Auditing;

/// <summary>What pays for one audit.</summary>
internal readonly record struct AuditFunds(AuditBudget Budget, bool IsReserve);

/// <summary>
/// Spaces audits so that they take at most a share of one core in the long run. Urgent ones may also draw on a reserve, which is
/// refilled from that same share. It charges elapsed time, which is never less than processor time, so a busy machine audits
/// less. Times are <see cref="Stopwatch"/> timestamps.
/// </summary>
internal sealed class AuditBudget(double share)
{
    /// <summary>
    /// A collection that has gone this long without an audit may borrow this far ahead, so a busy one cannot starve it.
    /// </summary>
    public static readonly long Patience = 10 * Stopwatch.Frequency;

    /// <summary>The reserve holds the share of this long.</summary>
    public static readonly long Reserve = 1000 * Stopwatch.Frequency;

    /// <summary>Covers waking the thread and putting it to sleep, which a tiny collection's audit would not pay for.</summary>
    private static readonly long LeastCharge = Stopwatch.Frequency / 2000;

    private long _paidUntil;

    /// <summary>How long the share would take to refill the reserve.</summary>
    private long _drawn;

    /// <summary>Null unless an audit is due.</summary>
    public AuditFunds? Offer(long now, long collectionsLastAudit, bool isUrgent)
    {
        if (share <= 0) return null;
        if (Volatile.Read(ref _paidUntil) - now <= (now - collectionsLastAudit < Patience ? 0 : Patience))
            return new(this, IsReserve: false);
        return isUrgent && Volatile.Read(ref _drawn) < Reserve ? new(this, IsReserve: true) : null;
    }

    /// <summary>One thread at a time.</summary>
    public void Charge(long start, long end, bool isReserve)
    {
        // The bound keeps the sums in range under an absurdly small share.
        var price = (long)Math.Min(Math.Max(end - start, LeastCharge) / share, long.MaxValue / 8);
        if (isReserve)
        {
            Volatile.Write(ref _drawn, _drawn + price);
            return;
        }

        // Time that no audit used refills the reserve, and so does half the share, so that routine audits never stop.
        var drawn = Math.Max(0, _drawn - Math.Max(0, start - _paidUntil));
        var repaid = Math.Min(drawn, price);
        Volatile.Write(ref _drawn, drawn - repaid);
        Volatile.Write(ref _paidUntil, Math.Max(_paidUntil, start) + price + repaid);
    }
}
