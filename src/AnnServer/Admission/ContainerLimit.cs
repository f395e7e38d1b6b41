using System.Globalization;

namespace AnnServer.Admission;

/// <summary>The memory at which the kernel would kill this process. .NET reports only the managed heap's share of it.</summary>
internal static class ContainerLimit
{
    /// <summary>The machine's memory, where no control group sets less.</summary>
    public static long Bytes() =>
        (OperatingSystem.IsLinux() ? Read("/") : null) ?? GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    /// <summary>The least limit on the process's control group or on one above it, in version 1 or 2; null for none.</summary>
    /// <param name="root">Holds proc and sys.</param>
    public static long? Read(string root)
    {
        var machineBytes = 1024 * Lines("proc/meminfo").Max(
            line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries) is ["MemTotal:", var kb, ..] ? Number(kb) : null);
        var least = Lines("proc/self/cgroup").SelectMany(LimitFiles).SelectMany(Lines).Min(Number);
        return least >= machineBytes ? null : least;

        string[] Lines(string path)
        {
            try
            {
                return File.ReadAllLines(Path.Join(root, path));
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                return [];
            }
        }
    }

    // A container sees its own group at the top of the mount, whatever its path, so every level is tried.
    private static IEnumerable<string> LimitFiles(string membership)
    {
        (string? mount, string? file, string? group) = membership.Split(':', 3) switch
        {
            ["0", "", var path] => ("sys/fs/cgroup", "memory.max", path),
            [_, var controllers, var path] when controllers.Split(',').Contains("memory") =>
                ("sys/fs/cgroup/memory", "memory.limit_in_bytes", path),
            _ => default,
        };
        for (; group is not null; group = Path.GetDirectoryName(group)) yield return Path.Join(mount, group, file);
    }

    private static long? Number(string text) =>
        long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number : null;
}
