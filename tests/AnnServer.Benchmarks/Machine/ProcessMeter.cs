using System.Diagnostics;

namespace AnnServer.Benchmarks.Machine;

/// <summary>Another process's resident memory now, and the most that it has had.</summary>
internal readonly record struct Residency(long Bytes, long PeakBytes);

/// <summary>Reads what another process has used.</summary>
internal sealed class ProcessMeter(int id)
{
    /// <summary>User and system time of all its threads.</summary>
    public double CpuSeconds()
    {
        using var process = Process.GetProcessById(id);
        return process.TotalProcessorTime.TotalSeconds;
    }

    public Residency Memory() =>
        new(Footprint.ReadBytes($"/proc/{id}/status", "VmRSS"), Footprint.ReadBytes($"/proc/{id}/status", "VmHWM"));

    /// <summary>The CPU time in the cost is that process's.</summary>
    public async Task<Cost> CostOfAsync(Func<Task> work)
    {
        var cpu = CpuSeconds();
        var start = Stopwatch.GetTimestamp();
        await work();
        return new Cost(Stopwatch.GetElapsedTime(start).TotalSeconds, CpuSeconds() - cpu);
    }
}
