namespace AnnServer.Lsh.Segments;

/// <summary>
/// Learned cells keep a guarantee only by reading every cell that geometry cannot rule out, which is often most of them. This
/// notices when such queries keep arriving, so that a merge can build random tables for them. Safe from any thread.
/// </summary>
/// <param name="requestMerge">Called, on a query's thread, when tables are wanted.</param>
internal sealed class TableDemand(Action? requestMerge)
{
    /// <summary>Tables are wanted after this many costly queries within the period.</summary>
    public const int LeastQueries = 256;

    /// <summary>Random tables would seldom answer from fewer entries than this.</summary>
    public const int CostlyEntries = 8192;

    private const long PeriodMilliseconds = 10 * 60 * 1000;

    private long _periodStart = Environment.TickCount64;
    private int _count;

    public bool IsDue => Volatile.Read(ref _count) >= LeastQueries && !HasLapsed;

    private bool HasLapsed => Environment.TickCount64 - Volatile.Read(ref _periodStart) > PeriodMilliseconds;

    /// <summary>Counts a query that the cells found costly, or that the tables served. A race costs a few counts.</summary>
    public void Note()
    {
        if (HasLapsed) Reset();
        if (Volatile.Read(ref _count) < LeastQueries && Interlocked.Increment(ref _count) == LeastQueries) requestMerge?.Invoke();
    }

    public void Reset()
    {
        Volatile.Write(ref _periodStart, Environment.TickCount64);
        Volatile.Write(ref _count, 0);
    }
}
