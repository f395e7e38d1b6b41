namespace AnnServer.Storage;

/// <summary>Returns large amounts of managed memory to the system. An idle process never collects of its own accord.</summary>
internal static class Garbage
{
    private const long LeastBytes = 16 << 20;

    private static long _bytes;

    /// <summary>
    /// Notes memory that has just been let go. A collection stops every thread for a time that grows with the heap, so there is
    /// one only when such memory makes up a third of the heap.
    /// </summary>
    public static void Note(long bytes)
    {
        if (Interlocked.Add(ref _bytes, bytes) < Math.Max(LeastBytes, GC.GetTotalMemory(forceFullCollection: false) / 3))
            return;
        Interlocked.Exchange(ref _bytes, 0);

        // The delay lets the caller, and the reads under way, drop their references.
        _ = Task.Delay(TimeSpan.FromSeconds(1)).ContinueWith(
            _ => GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true),
            TaskScheduler.Default);
    }
}
