using Microsoft.Extensions.Time.Testing;

namespace AnnServer.Tests.Cluster;

/// <summary>A fake clock that counts its timers, so that a test can tell when background work is asleep again.</summary>
internal sealed class TickingClock : FakeTimeProvider
{
    private int _waiting;

    /// <summary>How many delays have begun and not ended.</summary>
    public int Waiting => Volatile.Read(ref _waiting);

    public override ITimer CreateTimer(TimerCallback callback, object? state, TimeSpan dueTime, TimeSpan period)
    {
        var timer = new CountedTimer(this);
        timer.Inner = base.CreateTimer(OnDue, state, dueTime, period);
        Interlocked.Increment(ref _waiting);
        return timer;

        void OnDue(object? given)
        {
            timer.End();
            callback(given);
        }
    }

    private sealed class CountedTimer(TickingClock clock) : ITimer
    {
        private bool _hasEnded;

        public ITimer Inner { get; set; } = null!;

        public void End()
        {
            if (!Interlocked.Exchange(ref _hasEnded, true)) Interlocked.Decrement(ref clock._waiting);
        }

        public bool Change(TimeSpan dueTime, TimeSpan period) => Inner.Change(dueTime, period);

        public void Dispose()
        {
            End();
            Inner.Dispose();
        }

        public ValueTask DisposeAsync()
        {
            Dispose();
            return ValueTask.CompletedTask;
        }
    }
}
