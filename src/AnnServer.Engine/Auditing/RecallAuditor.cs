using System.Diagnostics;
using AnnServer.Engine.Persistence;
using AnnServer.Lsh;
using Microsoft.Extensions.Logging;

namespace AnnServer.Engine.Auditing;

/// <summary>
/// Answers a sample of real queries again, exactly, on a thread of its own. There is one turn for all collections and no queue,
/// so it holds at most one snapshot, for one exact search, and no search ever waits for it.
/// </summary>
internal sealed partial class RecallAuditor : IDisposable
{
    private readonly CancellationTokenSource _lifetime = new();
    private readonly object _handover = new();
    private readonly AuditBudget _budget;
    private readonly ILogger _logger;
    private readonly Thread? _thread;
    private (AuditedQuery Query, RecallWindow Window)? _next;
    private bool _isTaken;
    private bool _isStopped;
    private long _spentTicks;

    /// <param name="share">Of one core. With 0, no query is audited.</param>
    public RecallAuditor(double share, ILogger logger)
    {
        (_budget, _logger) = (new AuditBudget(share), logger);
        if (share <= 0) return;
        _thread = new Thread(Work) { Name = "Recall audit", IsBackground = true };
        _thread.UnsafeStart();
    }

    public TimeSpan TimeSpent => Stopwatch.GetElapsedTime(0, Volatile.Read(ref _spentTicks));

    /// <summary>Null unless an audit is due. Ask before the query runs, so that how it went has no say in the sample.</summary>
    public Turn? TryTakeTurn(RecallWindow window) =>
        _thread is not null && !Volatile.Read(ref _isTaken) && _budget.Allows(Stopwatch.GetTimestamp(), window.LastAudit)
        && !Interlocked.Exchange(ref _isTaken, true)
            ? new Turn(this, window)
            : null;

    /// <summary>Cancels the audit under way, and waits for it to let go of its snapshot.</summary>
    public void Dispose()
    {
        _lifetime.Cancel();
        lock (_handover)
        {
            _isStopped = true;
            Monitor.Pulse(_handover);
        }
        _thread?.Join();
        _lifetime.Dispose();
    }

    private void Submit(AuditedQuery query, RecallWindow window)
    {
        lock (_handover)
        {
            if (_isStopped) query.Dispose();
            else _next = (query, window);
            Monitor.Pulse(_handover);
        }
    }

    private void Work()
    {
        while (AuditNext()) Volatile.Write(ref _isTaken, false);
    }

    /// <summary>Its own method, so that the sleeping thread keeps no reference to the last query's collection.</summary>
    private bool AuditNext()
    {
        if (Take() is not var (query, window)) return false;
        var start = Stopwatch.GetTimestamp();
        try
        {
            using (query) window.Add(query.MeasureRecall(_lifetime.Token), query.RequestedRecall);
        }
        catch (Exception failure)
        {
            // With vectors on disk, a write may replace one that the audit needs. Pinning them would make searches wait.
            if (failure is not (StaleSnapshotException or OperationCanceledException) && StoreErrors.Translate(failure) is null)
                LogFailure(failure);
        }
        var end = Stopwatch.GetTimestamp();
        _budget.Charge(start, end);
        window.LastAudit = end;
        Interlocked.Add(ref _spentTicks, end - start);
        return true;
    }

    private (AuditedQuery, RecallWindow)? Take()
    {
        lock (_handover)
        {
            while (_next is null && !_isStopped) Monitor.Wait(_handover);
            (var taken, _next) = (_next, null);
            return taken;
        }
    }

    [LoggerMessage(LogLevel.Warning, "An audit of recall failed; the search that it sampled was not affected")]
    private partial void LogFailure(Exception failure);

    /// <summary>The right to submit one query. Disposing it unused gives it back.</summary>
    internal sealed class Turn(RecallAuditor auditor, RecallWindow window) : IDisposable
    {
        private bool _isUsed;

        /// <summary>Takes over the query.</summary>
        public void Submit(AuditedQuery query)
        {
            _isUsed = true;
            auditor.Submit(query, window);
        }

        public void Dispose()
        {
            if (!_isUsed) Volatile.Write(ref auditor._isTaken, false);
            _isUsed = true;
        }
    }
}
