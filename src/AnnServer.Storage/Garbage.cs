namespace AnnServer.Storage;

/// <summary>Returns large amounts of managed memory to the system. An idle process never collects of its own accord.</summary>
internal static class Garbage
{
    private const long LeastBytes = 16 << 20;
    private const long MostBytesToMove = 64 << 20;

    private static long _bytes;

    /// <summary>Notes memory that has just been let go, and collects once such memory makes up a third of the heap.</summary>
    public static void Note(long bytes)
    {
        var garbage = Interlocked.Add(ref _bytes, bytes);
        var heap = GC.GetTotalMemory(forceFullCollection: false);
        if (garbage < Math.Max(LeastBytes, heap / 3))
            return;
        Interlocked.Exchange(ref _bytes, 0);

        // The delay lets the caller, and the reads under way, drop their references.
        _ = Task.Delay(TimeSpan.FromSeconds(1)).ContinueWith(_ => Collect(heap - garbage), TaskScheduler.Default);
    }

    // Only the first kind gives pages back at once, but it stops every thread for as long as it takes to move what survives.
    private static void Collect(long survivingBytes)
    {
        if (survivingBytes <= MostBytesToMove)
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        else
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Forced, blocking: false);
    }
}
