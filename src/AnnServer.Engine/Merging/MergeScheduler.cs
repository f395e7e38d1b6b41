using AnnServer.Lsh.Memory;
using Microsoft.Extensions.Logging;

namespace AnnServer.Engine.Merging;

/// <summary>Background work that recurs. Its schedule belongs to one scheduler, under that scheduler's lock.</summary>
/// <param name="step">Does one piece of work, and returns how long to wait before the next, or null if there is none.</param>
internal sealed class Job(string collection, Func<TimeSpan?> step, CancellationToken cancellation)
{
    public string Collection => collection;

    public Func<TimeSpan?> Step => step;

    public CancellationToken Cancellation => cancellation;

    public long DueAt { get; set; }

    public long BackOffUntil { get; set; }

    public int Failures { get; set; }

    public bool IsRunning { get; set; }
}

/// <summary>
/// Threads that all collections share. A job never runs beside itself, and the threads sleep while none is due.
/// </summary>
internal sealed class MergeScheduler : IDisposable
{
    private const long FirstBackOffMilliseconds = 250;
    private const int MaxBackOffDoublings = 8;

    private readonly HashSet<Job> _waiting = [];
    private readonly Thread[] _threads;
    private readonly ILogger _logger;
    private readonly Func<Allowance>? _newAllowance;
    private readonly ITimer _alarm;
    private readonly long _start;
    private bool _isStopped;

    public MergeScheduler(int threadCount, TimeProvider clock, ILogger logger, Func<Allowance>? newAllowance = null)
    {
        Clock = clock;
        _logger = logger;
        _newAllowance = newAllowance;
        _start = clock.GetTimestamp();
        _alarm = clock.CreateTimer(_ => WakeThreads(), state: null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        _threads = [.. Enumerable.Range(0, threadCount).Select(_ => new Thread(Work) { Name = "Merge", IsBackground = true })];
        foreach (var thread in _threads) thread.UnsafeStart();
    }

    public TimeProvider Clock { get; }

    /// <summary>In milliseconds since this was made.</summary>
    private long Now => (long)Clock.GetElapsedTime(_start).TotalMilliseconds;

    /// <summary>
    /// Makes the job run after the delay, or sooner if it was already due sooner, but not while it is backing off.
    /// </summary>
    public void Schedule(Job job, TimeSpan delay)
    {
        lock (_waiting)
        {
            var dueAt = Math.Max(Now + (long)Math.Ceiling(delay.TotalMilliseconds), job.BackOffUntil);
            if (!_waiting.Add(job) && job.DueAt <= dueAt) return;
            job.DueAt = dueAt;
            Monitor.PulseAll(_waiting);
        }
    }

    /// <summary>Waits for the steps under way, so cancel their jobs first.</summary>
    public void Dispose()
    {
        lock (_waiting)
        {
            _isStopped = true;
            Monitor.PulseAll(_waiting);
        }
        foreach (var thread in _threads) thread.Join();
        _alarm.Dispose();
    }

    private void WakeThreads()
    {
        lock (_waiting) Monitor.PulseAll(_waiting);
    }

    private void Work()
    {
        Allowance.Current = _newAllowance?.Invoke();
        while (Take() is { } job)
        {
            var (next, hasFailed) = Run(job);
            lock (_waiting)
            {
                job.IsRunning = false;
                job.Failures = hasFailed ? job.Failures + 1 : 0;
                if (hasFailed)
                {
                    job.BackOffUntil = Now + (FirstBackOffMilliseconds << Math.Min(job.Failures - 1, MaxBackOffDoublings));
                    _waiting.Remove(job);
                }
                if (next is { } delay) Schedule(job, delay);
                // This thread may take another job, so the others must look at this one again.
                if (_waiting.Contains(job)) Monitor.PulseAll(_waiting);
            }
        }
    }

    private (TimeSpan? Next, bool HasFailed) Run(Job job)
    {
        try
        {
            return (job.Cancellation.IsCancellationRequested ? null : job.Step(), false);
        }
        catch (Exception) when (job.Cancellation.IsCancellationRequested)
        {
            return (null, false);
        }
        catch (Exception failure)
        {
            _logger.MergeFailed(job.Collection, failure);
            return (TimeSpan.Zero, true);
        }
    }

    private Job? Take()
    {
        lock (_waiting)
        {
            while (!_isStopped)
            {
                var first = _waiting.Where(job => !job.IsRunning).MinBy(job => job.DueAt);
                var wait = first?.DueAt - Now;
                if (first is not null && wait <= 0)
                {
                    _waiting.Remove(first);
                    first.IsRunning = true;
                    return first;
                }
                if (wait is { } milliseconds) _alarm.Change(TimeSpan.FromMilliseconds(milliseconds), Timeout.InfiniteTimeSpan);
                Monitor.Wait(_waiting);
            }
            return null;
        }
    }
}
