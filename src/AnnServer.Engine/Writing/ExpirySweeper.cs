using AnnServer.Engine.Model;
using AnnServer.Lsh.Memory;
using Microsoft.Extensions.Logging;

namespace AnnServer.Engine.Writing;

/// <summary>
/// Deletes a lone server's points when they expire. It is an ordinary delete, so no read or write needs the time of day. It has
/// a timer of its own, since a long merge must not hold it up.
/// </summary>
internal sealed class ExpirySweeper(CollectionState state, PointWriter writer, TimeProvider clock, ILogger logger)
{
    /// <summary>Points that expire close together go in one write.</summary>
    private static readonly TimeSpan ShortestWait = TimeSpan.FromMilliseconds(250);

    /// <summary>The time of day can jump, which a timer does not notice.</summary>
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(10);

    private readonly Lock _lock = new();
    private ITimer? _timer;
    private bool _isRunning;
    private bool _isSweeping;

    // The expiry for which the timer is set.
    private Instant? _awaited;

    /// <summary>The write that deletes the points whose time has come.</summary>
    public static Mutation.Delete SweepAt(DateTimeOffset now) =>
        new(new Selector(Filter: new Filter.ExpiresBy(Instant.Format(now))));

    public void Start()
    {
        lock (_lock) _isRunning = true;
        writer.Written += Schedule;
        Schedule();
    }

    /// <summary>Comes before the collection is closed.</summary>
    public void Stop()
    {
        lock (_lock)
        {
            _isRunning = false;
            _timer?.Dispose();
        }
    }

    /// <summary>False if it failed, which is logged.</summary>
    public async Task<bool> TrySweepAsync()
    {
        // A timer inherits the allowance of the call that set it, and a full server must still delete.
        Allowance.Current = null;
        try
        {
            var now = clock.GetUtcNow();
            if (state.Current.NextExpiry?.IsReachedBy(now) == true)
                await writer.ApplyAsync(SweepAt(now), mark: null, CancellationToken.None);
            return true;
        }
        catch (EngineException failure)
        {
            if (failure.Reason is not (ErrorReason.CollectionNotFound or ErrorReason.ShuttingDown))
                logger.SweepFailed(state.Entry.Name, failure);
            return false;
        }
    }

    private void Schedule()
    {
        lock (_lock)
        {
            if (!_isRunning || _isSweeping || state.Current.NextExpiry is not { } next) return;
            if (_awaited is { } awaited && awaited.CompareTo(next) <= 0) return;
            _awaited = next;
            var seconds = Math.Clamp(next.SecondsAfter(clock.GetUtcNow()), ShortestWait.TotalSeconds, LongestWait.TotalSeconds);
            _timer ??= clock.CreateTimer(_ => _ = OnTimeAsync(), state: null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
            _timer.Change(TimeSpan.FromSeconds(seconds), Timeout.InfiniteTimeSpan);
        }
    }

    private async Task OnTimeAsync()
    {
        lock (_lock) _isSweeping = true;
        if (!await TrySweepAsync()) await Task.Delay(LongestWait, clock);
        lock (_lock)
        {
            _isSweeping = false;
            _awaited = null;
        }
        Schedule();
    }
}
