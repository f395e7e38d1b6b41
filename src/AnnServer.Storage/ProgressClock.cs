namespace AnnServer.Storage;

/// <summary>Paces the log lines of a long task. One thread uses it.</summary>
internal sealed class ProgressClock
{
    private const int IntervalMilliseconds = 5000;

    private long _next = Environment.TickCount64 + IntervalMilliseconds;

    /// <summary>True once in each interval.</summary>
    public bool IsDue()
    {
        var now = Environment.TickCount64;
        if (now < _next)
            return false;
        _next = now + IntervalMilliseconds;
        return true;
    }
}
