using System.Diagnostics;

namespace AnnServer.Tests.Support;

/// <summary>What a server uses, as the kernel counts it.</summary>
internal static class ServerUsage
{
    public static long ResidentBytes(this ServerProcess server) => Read(server, process => process.WorkingSet64);

    /// <summary>A container with a limit above this would never have killed the server.</summary>
    public static long PeakBytes(this ServerProcess server) => Read(server, process => process.PeakWorkingSet64);

    public static TimeSpan ProcessorTime(this ServerProcess server) => Read(server, process => process.TotalProcessorTime);

    private static T Read<T>(ServerProcess server, Func<Process, T> figure)
    {
        using var process = Process.GetProcessById(server.ProcessId);
        return figure(process);
    }
}
