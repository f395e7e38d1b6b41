using System.Diagnostics;
using AnnServer.Engine;

namespace AnnServer.Admission;

/// <summary>
/// Keeps the process under its memory limit. What is in use is measured, as resident memory, so no estimate can drift. Estimates
/// cover only what running work has yet to allocate, and are reserved here first.
/// </summary>
internal sealed class MemoryBudget(long limitBytes, Func<Headroom> headroom)
{
    // Growth stops first, so that a full server still answers. The rest is for what nobody reserves.
    private const double GrowthShare = 0.80;
    private const double WorkShare = 0.90;
    private const double SmallCallsShare = 0.03;
    private const long WorthCollectingBytes = 16 << 20;

    private static readonly TimeSpan RetryAfter = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan SlackLife = TimeSpan.FromMilliseconds(50);

    private readonly Lock _deciding = new();
    private long _reserved;
    private long _reservedSmall;
    private long _collectedAt;
    private long _allocatedAtCollection;
    private (long Bytes, long MeasuredAt) _slack;
    private TimeSpan _collectionTook;

    /// <summary>Asks whoever holds memory that can be spared to let go of it.</summary>
    public event Action? Shortage;

    public static long UsedBytes => ResidentMemory.Bytes();

    public long LimitBytes => limitBytes;

    /// <summary>By the calls and merges that are running.</summary>
    public long ReservedBytes => Volatile.Read(ref _reserved) + Volatile.Read(ref _reservedSmall);

    /// <summary>From a share that is set aside, so that large calls cannot crowd out small ones. It measures nothing.</summary>
    public bool TryReserveSmall(long bytes)
    {
        if (Interlocked.Add(ref _reservedSmall, bytes) <= limitBytes * SmallCallsShare) return true;
        ReleaseSmall(bytes);
        return false;
    }

    public void ReleaseSmall(long bytes) => Interlocked.Add(ref _reservedSmall, -bytes);

    public bool HasRoom(long bytes) => UsedBytes + Volatile.Read(ref _reserved) + bytes <= limitBytes * WorkShare;

    /// <param name="held">What the same work has reserved already.</param>
    /// <param name="isGrowth">The work adds to what is stored.</param>
    /// <exception cref="EngineException"/>
    public void Reserve(long bytes, long held, bool isGrowth)
    {
        if (TryReserveUnmeasured(bytes)) return;
        var spare = isGrowth ? headroom() : default;
        var share = (long)(limitBytes * (isGrowth ? GrowthShare : WorkShare));
        lock (_deciding)
        {
            if (Room() < bytes)
            {
                if (held + bytes <= share) Reclaim();
                if (Room() is var room && room < bytes) throw Refuse(held + bytes, held + room);
            }

            Interlocked.Add(ref _reserved, bytes);
            if (isGrowth) _slack = (Room() / 4, Stopwatch.GetTimestamp());
        }

        long Room() => share - spare.Bytes - UsedBytes - Volatile.Read(ref _reserved);

        EngineException Refuse(long needed, long free)
        {
            var figures = $"This needs about {(needed >> 20) + 1} MB, and {Math.Max(0, free) >> 20} MB of the server's " +
                $"{limitBytes >> 20} MB of memory are free{(isGrowth ? " for writes" : "")}";
            var willPass = needed < share && (spare.IsSettling || Volatile.Read(ref _reserved) > held);
            var advice = willPass
                ? " while other work runs. Try again shortly, or send less at once."
                : ". Send less at once, delete data, or give the server more memory.";
            return new(ErrorReason.OutOfMemory, figures + advice) { RetryAfter = willPass ? RetryAfter : null };
        }
    }

    /// <summary>Whether what is stored has no room left to grow. Running work that has reserved memory does not count.</summary>
    public bool IsFull()
    {
        var spare = headroom();
        if (Room() > 0) return false;
        lock (_deciding) Reclaim();
        return Room() <= 0;

        long Room() => (long)(limitBytes * GrowthShare) - spare.Bytes - UsedBytes;
    }

    public void Release(long bytes) => Interlocked.Add(ref _reserved, -bytes);

    // Measuring costs more than a small write does, so a part of the room that was last found is handed out for a moment.
    private bool TryReserveUnmeasured(long bytes)
    {
        lock (_deciding)
        {
            if (bytes > _slack.Bytes || Stopwatch.GetElapsedTime(_slack.MeasuredAt) > SlackLife) return false;
            _slack.Bytes -= bytes;
            Interlocked.Add(ref _reserved, bytes);
            return true;
        }
    }

    // Garbage is resident too. Collecting it stops every thread, so under load that gets at most a fifth of the time.
    private void Reclaim()
    {
        Shortage?.Invoke();
        var since = Stopwatch.GetElapsedTime(_collectedAt);
        var allocated = GC.GetTotalAllocatedBytes();
        var isWorthIt = allocated - _allocatedAtCollection >= WorthCollectingBytes || since >= TimeSpan.FromSeconds(1);
        var isBusy = Volatile.Read(ref _reserved) > limitBytes / 4;
        if (!isWorthIt || (isBusy && since < 4 * _collectionTook)) return;

        var start = Stopwatch.GetTimestamp();
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        _collectedAt = Stopwatch.GetTimestamp();
        _allocatedAtCollection = allocated;
        _collectionTook = Stopwatch.GetElapsedTime(start, _collectedAt);
    }
}
