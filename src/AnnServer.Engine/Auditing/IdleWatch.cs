using System.Diagnostics;

namespace AnnServer.Engine.Auditing;

/// <summary>Tells whether the process has lately left most of its cores idle. Safe from any thread.</summary>
/// <param name="cores">How many the process may use.</param>
/// <param name="readWork">The processor time that it has spent on all but audits.</param>
internal sealed class IdleWatch(int cores, Func<TimeSpan> readWork)
{
    /// <summary>Reading the processor time is a system call, so a verdict stands for this long.</summary>
    public static readonly long Period = Stopwatch.Frequency / 4;

    private const double MostLoad = 0.25;

    private volatile Reading _latest = new(Stopwatch.GetTimestamp(), readWork(), IsIdle: false);

    /// <param name="now">A <see cref="Stopwatch"/> timestamp.</param>
    public bool IsIdle(long now)
    {
        var latest = _latest;
        if (now - latest.Time < Period) return latest.IsIdle;
        var work = readWork();
        var isIdle = work - latest.Work < Stopwatch.GetElapsedTime(latest.Time, now) * cores * MostLoad;
        _latest = new(now, work, isIdle);
        return isIdle;
    }

    private sealed record Reading(long Time, TimeSpan Work, bool IsIdle);
}
