using AnnServer.Engine.Reading;
using AnnServer.Engine.Sharding;

namespace AnnServer.Cluster.Replicas;

/// <summary>
/// A shard's present and its recent past. A read wants all its shards at one position of the log, and by the time that it
/// arrives, some have gone further. One thread changes the shard; any may read.
/// </summary>
internal sealed class Timeline(TimeProvider clock)
{
    private const int MaxPast = 1_024;

    private static readonly TimeSpan Memory = TimeSpan.FromSeconds(2);

    private readonly Lock _lock = new();
    private readonly Queue<Period> _past = [];
    private readonly List<Period> _held = [];
    private Shard? _shard;
    private long _since;

    // While a change is being applied, what came before it.
    private Period? _ending;

    /// <summary>A stream is reading from it.</summary>
    public bool IsHeld => _held.Count > 0;

    /// <param name="shard">Null while there is nothing to read.</param>
    public void Reset(Shard? shard, long applied)
    {
        lock (_lock)
        {
            _shard = shard;
            _since = applied;
            while (_past.TryDequeue(out var period)) period.Reader.Dispose();
        }
    }

    /// <summary>Applies the change at a position. If that fails, the shard must be as it was.</summary>
    public async Task ChangeAsync(long position, Func<Task> change)
    {
        lock (_lock) _ending = new(_since, position, _shard!.Freeze());
        var isApplied = false;
        try
        {
            await change();
            isApplied = true;
        }
        finally
        {
            lock (_lock)
            {
                _past.Enqueue(_ending! with { EndedAt = clock.GetTimestamp() });
                _ending = null;
                _since = isApplied ? position : _since;
            }
            Forget();
        }
    }

    /// <summary>Null if that is too long ago. Every change up to the position must have been applied.</summary>
    public SnapshotReader? Open(long position)
    {
        lock (_lock)
        {
            if (_ending is not null && _ending.Covers(position)) return _ending.Reader.Retain();
            if (_since <= position && _ending is null && _shard is not null) return _shard.Freeze();
            return _past.FirstOrDefault(period => period.Covers(position))?.Reader.Retain();
        }
    }

    /// <summary>Null unless a stream holds that position.</summary>
    public SnapshotReader? OpenHeld(long position)
    {
        lock (_lock) return _held.Find(period => period.Covers(position))?.Reader.Retain();
    }

    /// <summary>Lets <see cref="OpenHeld"/> find a reader for as long as the caller keeps both it and the result.</summary>
    public IDisposable Hold(long position, SnapshotReader reader)
    {
        var period = new Period(position, position + 1, reader);
        lock (_lock) _held.Add(period);
        return new Holding(this, period);
    }

    public void Forget()
    {
        lock (_lock)
        {
            while (_past.TryPeek(out var oldest) && (_past.Count > MaxPast || clock.GetElapsedTime(oldest.EndedAt) > Memory))
                _past.Dequeue().Reader.Dispose();
        }
    }

    private sealed record Period(long From, long Until, SnapshotReader Reader, long EndedAt = 0)
    {
        public bool Covers(long position) => From <= position && position < Until;
    }

    private sealed class Holding(Timeline owner, Period period) : IDisposable
    {
        public void Dispose()
        {
            lock (owner._lock) owner._held.Remove(period);
        }
    }
}
