using AnnServer.Lsh.Memory;
using Microsoft.Extensions.Logging;

namespace AnnServer.Engine.Merging;

/// <summary>Background work that recurs. Its schedule belongs to one lane, under that lane's lock.</summary>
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
internal sealed class Lane : IDisposable
{
    private const long FirstBackOffMilliseconds = 250;
    private const int MaxBackOffDoublings = 8;

    private readonly HashSet<Job> _waiting = [];
    private readonly Thread[] _threads;
    private readonly ILogger _logger;
    private readonly Func<Allowance>? _newAllowance;
    private bool _isStopped;

    public Lane(string name, int threadCount, ILogger logger, Func<Allowance>? newAllowance = null)
    {
        (_logger, _newAllowance) = (logger, newAllowance);
        _threads = [.. Enumerable.Range(0, threadCount).Select(_ => new Thread(Work) { Name = name, IsBackground = true })];
        foreach (var thread in _threads) thread.UnsafeStart();
    }

    /// <summary>
    /// Makes the job run after the delay, or sooner if it was already due sooner, but not while it is backing off.
    /// </summary>
    public void Schedule(Job job, TimeSpan delay)
    {
        lock (_waiting)
        {
            var dueAt = Math.Max(Environment.TickCount64 + (long)Math.Ceiling(delay.TotalMilliseconds), job.BackOffUntil);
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
                    job.BackOffUntil =
                        Environment.TickCount64 + (FirstBackOffMilliseconds << Math.Min(job.Failures - 1, MaxBackOffDoublings));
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
                var wait = first?.DueAt - Environment.TickCount64;
                if (first is not null && wait <= 0)
                {
                    _waiting.Remove(first);
                    first.IsRunning = true;
                    return first;
                }
                Monitor.Wait(_waiting, (int?)wait ?? Timeout.Infinite);
            }
            return null;
        }
    }
}
