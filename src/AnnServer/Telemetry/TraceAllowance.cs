using System.Diagnostics;

namespace AnnServer.Telemetry;

/// <summary>
/// Limits the traces that the server starts by itself. A quiet server traces every call, and a busy one pays next to nothing,
/// which no fixed ratio gives. Safe from any thread.
/// </summary>
internal sealed class TraceAllowance
{
    public const int PerSecond = 1;
    public const int Burst = 100;

    private static readonly long Interval = Stopwatch.Frequency / PerSecond;

    private long _spentUntil;

    /// <param name="now">A <see cref="Stopwatch"/> timestamp.</param>
    public bool TryTake(long now)
    {
        var seen = Volatile.Read(ref _spentUntil);
        var next = Math.Max(seen, now) + Interval;
        return next - now <= Burst * Interval && Interlocked.CompareExchange(ref _spentUntil, next, seen) == seen;
    }
}
