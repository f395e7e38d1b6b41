using System.Diagnostics.CodeAnalysis;
using AnnServer.Engine.Telemetry;
using AnnServer.Lsh;

namespace AnnServer.Engine.Merging;

/// <summary>Decides when one collection is merged and compacted.</summary>
[SuppressMessage("Design", "CA1001", Justification = "A cancellation source with no timer or link holds nothing to free.")]
internal sealed class Maintenance
{
    private const long MinDeadBytesToCompact = 1 << 20;
    private const long MinDeadBytesToHoldWrites = 16 << 20;

    // Long enough that a stream of small writes does not wake a thread for each.
    private static readonly TimeSpan GrowDelay = TimeSpan.FromMilliseconds(50);
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(500);

    private readonly CancellationTokenSource _lifetime = new();
    private readonly Lock _compacting = new();
    private readonly CollectionState _state;
    private readonly MergeScheduler _scheduler;
    private readonly CollectionTelemetry _telemetry;
    private readonly Job _merge;
    private readonly Job _compact;
    private volatile bool _isCompactionFailing;
    private volatile Task _compaction = Task.CompletedTask;
    private long _lastWrite;

    public Maintenance(CollectionState state, MergeScheduler scheduler, CollectionTelemetry telemetry)
    {
        _state = state;
        _scheduler = scheduler;
        _telemetry = telemetry;
        _merge = new Job(state.Entry.Name, Merge, _lifetime.Token);
        _compact = new Job(state.Entry.Name, CompactIfDue, _lifetime.Token);
        state.MergeRequested += Wake;
    }

    public void NoteWrite()
    {
        Volatile.Write(ref _lastWrite, _scheduler.Clock.GetTimestamp());
        Wake();
    }

    public void Wake() => _scheduler.Schedule(_merge, GrowDelay);

    /// <summary>
    /// Holds an upsert back while overwrites are outrunning a compaction, so that dead rows cannot pile up without end.
    /// </summary>
    public Task WaitForRoomAsync(CancellationToken cancellation)
    {
        var generation = _state.Current;
        var isOverrun = generation.DeadBytes > Math.Max(generation.LiveBytes / 2, MinDeadBytesToHoldWrites);
        return isOverrun ? _compaction.WaitAsync(cancellation) : Task.CompletedTask;
    }

    /// <summary>Compacts on the calling thread, whether or not that is due.</summary>
    public void Compact()
    {
        lock (_compacting)
        {
            var finished = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            _compaction = finished.Task;
            var hasFailed = true;
            try
            {
                _telemetry.ObserveMerge("compact", RunCompaction, _lifetime.Token);
                hasFailed = false;
            }
            finally
            {
                _isCompactionFailing = hasFailed;
                finished.SetResult();
                Wake();
            }
        }
    }

    /// <summary>Cancels the work under way, and all later work.</summary>
    public void Stop() => _lifetime.Cancel();

    private static bool IsCompactionDue(Generation generation) =>
        generation.DeadBytes > Math.Max(generation.LiveBytes / 4, MinDeadBytesToCompact);

    private TimeSpan? CompactIfDue()
    {
        if (IsCompactionDue(_state.Current)) Compact();
        else Wake();
        return null;
    }

    private TimeSpan? Merge()
    {
        var generation = _state.Current;
        if (IsCompactionDue(generation))
        {
            _scheduler.Schedule(_compact, TimeSpan.Zero);
            // Merging an index that is about to be replaced is wasted work, unless the replacement keeps failing.
            if (!_isCompactionFailing) return null;
        }
        var untilPause = Pause - _scheduler.Clock.GetElapsedTime(Volatile.Read(ref _lastWrite));
        if (untilPause > TimeSpan.Zero) return TryMerge(generation, MergeOccasion.Grow, "grow") ? TimeSpan.Zero : untilPause;
        return TryMerge(generation, MergeOccasion.Settle, "settle") ? TimeSpan.Zero : null;
    }

    private bool TryMerge(Generation generation, MergeOccasion occasion, string kind) =>
        _telemetry.ObserveMerge(kind, () => generation.TryMerge(occasion, _lifetime.Token), _lifetime.Token);

    private bool RunCompaction()
    {
        Compaction.Run(_state, _lifetime.Token);
        return true;
    }
}
