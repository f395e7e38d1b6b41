using System.Globalization;
using System.Runtime.InteropServices;

namespace AnnServer.Benchmarks.Machine;

/// <summary>Anonymous resident memory as the kernel counts it, and the part of it that lies in huge pages.</summary>
internal readonly partial record struct Footprint(long Bytes, long HugePageBytes)
{
    public static Footprint operator -(Footprint a, Footprint b) => new(a.Bytes - b.Bytes, a.HugePageBytes - b.HugePageBytes);

    /// <summary>This process's, once it has given back what it no longer uses.</summary>
    public static Footprint Now()
    {
        GC.Collect();
        GC.WaitForPendingFinalizers();
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        _ = TrimNativeHeap(0);
        const string Totals = "/proc/self/smaps_rollup";
        return new Footprint(ReadBytes(Totals, "Anonymous"), ReadBytes(Totals, "AnonHugePages"));
    }

    /// <summary>Reads a line such as "VmRSS:  1024 kB".</summary>
    public static long ReadBytes(string path, string field)
    {
        var line = File.ReadLines(path).First(line => line.StartsWith(field + ":", StringComparison.Ordinal));
        return 1024 * long.Parse(line.AsSpan()[(field.Length + 1)..^2], CultureInfo.InvariantCulture);
    }

    [LibraryImport("libc", EntryPoint = "malloc_trim")]
    private static partial int TrimNativeHeap(nuint keep);
}
