using System.Diagnostics;

namespace AnnServer.Benchmarks.Machine;

/// <summary>The time that something took on the clock, and the CPU time spent meanwhile.</summary>
internal readonly record struct Cost(double WallSeconds, double CpuSeconds)
{
    public static Cost operator +(Cost a, Cost b) => new(a.WallSeconds + b.WallSeconds, a.CpuSeconds + b.CpuSeconds);

    /// <summary>Counts every thread of this process.</summary>
    public static Cost Of(Action work)
    {
        var cpu = Environment.CpuUsage.TotalTime;
        var start = Stopwatch.GetTimestamp();
        work();
        return new Cost(Stopwatch.GetElapsedTime(start).TotalSeconds, (Environment.CpuUsage.TotalTime - cpu).TotalSeconds);
    }
}
