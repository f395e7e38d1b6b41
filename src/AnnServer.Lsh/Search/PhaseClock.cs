using System.Diagnostics;

namespace AnnServer.Lsh.Search;

internal enum SearchPhase
{
    /// <summary>Embedding, rotating and hashing the query.</summary>
    Hash,

    /// <summary>Choosing buckets, scanning their entries, and deciding when to stop.</summary>
    Probe,

    /// <summary>Measuring candidates, on their codes or their originals.</summary>
    Rerank,
}

/// <summary>
/// Adds up the time of each phase, over any number of queries. A query goes to and fro between the phases. Used by one thread.
/// </summary>
internal sealed class PhaseClock
{
    private readonly long[] _ticks = new long[(int)SearchPhase.Rerank + 1];
    private SearchPhase? _phase;
    private long _since;

    public TimeSpan this[SearchPhase phase] => Stopwatch.GetElapsedTime(0, _ticks[(int)phase]);

    /// <summary>Ends the phase under way. Null starts no other.</summary>
    public void Enter(SearchPhase? phase)
    {
        var now = Stopwatch.GetTimestamp();
        if (_phase is { } ended) _ticks[(int)ended] += now - _since;
        _phase = phase;
        _since = now;
    }
}
