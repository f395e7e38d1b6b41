using System.Diagnostics;
using AnnServer.Cluster.Nats;

namespace AnnServer.Cluster.Log;

/// <summary>
/// Finds a position at or after every write that has been acknowledged. Appending a barrier always gives one, but costs a disk
/// write on three servers. Asking the stream's leader is cheap, but one that was deposed or just elected can be behind. So its
/// word counts only shortly after a barrier has shown that it leads.
/// </summary>
internal sealed class LogEnd(SharedLog log)
{
    /// <summary>Half of the least time for which NATS's followers wait before they stand for election.</summary>
    private static readonly TimeSpan Trust = TimeSpan.FromSeconds(2);

    private readonly Lock _lock = new();
    private Task<long>? _next;
    private Task _latest = Task.CompletedTask;
    private (string Leader, long Position, long Since)? _proof;

    /// <summary>While there are reads, this is at most a few seconds old.</summary>
    public long LastBarrier { get; private set; }

    /// <summary>Callers who arrive while JetStream is being asked share the next question.</summary>
    /// <exception cref="EngineException">UNAVAILABLE.</exception>
    public Task<long> FindAsync(CancellationToken cancellation) =>
        NatsLink.RetryAsync(_ => new ValueTask<long>(Join()), cancellation);

    private Task<long> Join()
    {
        lock (_lock)
        {
            if (_next is { } waiting) return waiting;
            var round = _latest.IsCompleted ? MeasureAsync() : _next = MeasureAfterAsync(_latest);
            _latest = round;
            return round;
        }
    }

    private async Task<long> MeasureAfterAsync(Task earlier)
    {
        await earlier.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ForceYielding);
        lock (_lock) _next = null;
        return await MeasureAsync();
    }

    private async Task<long> MeasureAsync()
    {
        var before = await ReadBoundsAsync();
        if (_proof is { } proof && IsFresh(proof.Since) && before.Leader == proof.Leader && before.Last >= proof.Position)
            return before.Last;

        _proof = null;
        var since = Stopwatch.GetTimestamp();
        var position = LastBarrier = await log.AppendBarrierAsync(CancellationToken.None);
        if (await ReadBoundsAsync() is { Leader: { } leader } after && leader == before.Leader && after.Last >= position)
            _proof = (leader, position, since);
        return position;
    }

    private static bool IsFresh(long since) => Stopwatch.GetElapsedTime(since) < Trust;

    private Task<StreamBounds> ReadBoundsAsync() => NatsLink.TryAsync(log.Stream.ReadBoundsAsync, default);
}
